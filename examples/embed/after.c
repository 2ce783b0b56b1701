/* A small execution-driven simulator: an in-order core, a data cache and a branch predictor. */
#include "toy_cpu.h"

#include <stdio.h>
#include <warmbit/engine.h>

enum { LINES = 512, LINE_BYTES = 32, COUNTERS = 64, MISS_CYCLES = 30, MISPREDICT_CYCLES = 5, INTERVAL = 500 };

static toy_cpu cpu;
static wb_sram *tags, *counters;

static int time_instruction(toy_event event)
{
    int cycles = 1;
    if (event.loads) {
        const uint32_t line = event.address / LINE_BYTES;
        uint32_t *const tag = wb_sram_at(tags, line % LINES);
        cycles += *tag == line + 1 ? 0 : MISS_CYCLES;
        *tag = line + 1;
    }
    if (event.branches) {
        int8_t *const counter = wb_sram_at(counters, event.pc % COUNTERS);
        cycles += (*counter >= 0) == event.taken ? 0 : MISPREDICT_CYCLES;
        *counter = (int8_t)(*counter + (event.taken ? *counter < 1 : -(*counter > -2)));
    }
    return cycles;
}

int main(void)
{
    wb_bank *const bank = wb_bank_new();
    tags = wb_sram_new(bank, "tags", LINES, sizeof(uint32_t));
    counters = wb_sram_new(bank, "counters", COUNTERS, sizeof(int8_t));
    wb_config config = wb_config_default();
    config.fraction = 0.1;
    config.interval_instructions = INTERVAL;
    wb_engine *engine;
    if (!tags || !counters || wb_engine_new(&config, bank, &engine) != WB_OK)
        return 1;
    for (int done = 0; done < PROGRAM_INSTRUCTIONS; done += INTERVAL) {
        const bool detailed = wb_engine_step(engine).mode == WB_DETAILED;
        double cycles = 0;
        for (int i = 0; i < INTERVAL; i++) {
            const toy_event event = toy_execute(&cpu);
            cycles += detailed ? time_instruction(event) : 0;
        }
        wb_engine_record(engine, INTERVAL, &cycles);
    }
    wb_estimate cpi;
    wb_engine_estimate(engine, 0, WB_INSTRUCTIONS, &cpi);
    printf("CPI %.4f from %.4f to %.4f\n", cpi.value, cpi.low, cpi.high);
    wb_engine_free(engine);
    wb_bank_free(bank);
    return 0;
}
