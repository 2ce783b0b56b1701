/* A small execution-driven simulator: an in-order core, a data cache and a branch predictor. */
#include "toy_cpu.h"

#include <stdio.h>

enum { LINES = 512, LINE_BYTES = 32, COUNTERS = 64, MISS_CYCLES = 30, MISPREDICT_CYCLES = 5, INTERVAL = 500 };

static toy_cpu cpu;
static uint32_t tags[LINES];
static int8_t counters[COUNTERS];

static int time_instruction(toy_event event)
{
    int cycles = 1;
    if (event.loads) {
        const uint32_t line = event.address / LINE_BYTES;
        uint32_t *const tag = &tags[line % LINES];
        cycles += *tag == line + 1 ? 0 : MISS_CYCLES;
        *tag = line + 1;
    }
    if (event.branches) {
        int8_t *const counter = &counters[event.pc % COUNTERS];
        cycles += (*counter >= 0) == event.taken ? 0 : MISPREDICT_CYCLES;
        *counter = (int8_t)(*counter + (event.taken ? *counter < 1 : -(*counter > -2)));
    }
    return cycles;
}

int main(void)
{
    double total = 0;
    for (int done = 0; done < PROGRAM_INSTRUCTIONS; done += INTERVAL) {
        double cycles = 0;
        for (int i = 0; i < INTERVAL; i++) {
            const toy_event event = toy_execute(&cpu);
            cycles += time_instruction(event);
        }
        total += cycles;
    }
    printf("CPI %.4f\n", total / PROGRAM_INSTRUCTIONS);
    return 0;
}
