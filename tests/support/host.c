#include "support/host.h"

#include "support/harness.h"

host run_host(wb_config config, uint64_t intervals, host_interval *interval,
              double (*feature)(uint64_t index))
{
    host result = {.bank = wb_bank_new()};
    wb_sram *const sram = wb_sram_new(result.bank, "busy", HOST_ENTRIES, 1);
    wb_sram_new(result.bank, "idle", 8, 1);
    config.features = feature != NULL;
    cr_assert(wb_engine_new(&config, result.bank, &result.engine) == WB_OK);
    bool good = true;
    for (uint64_t i = 0; i < intervals; i++) {
        const double cycles = interval(i, wb_engine_step(result.engine).mode == WB_DETAILED ? sram : NULL);
        if (feature)
            good &= wb_engine_guide(result.engine, feature(i), &(double){feature(i)}) == WB_OK;
        good &= wb_engine_record(result.engine, HOST_INSTRUCTIONS, &cycles) == WB_OK;
        result.true_cpi += cycles / HOST_INSTRUCTIONS / (double)intervals;
    }
    cr_assert(good);
    result.summary = wb_engine_summary(result.engine);
    wb_engine_estimate(result.engine, 0, WB_INSTRUCTIONS, &result.cpi);
    return result;
}

void host_release(host *ran)
{
    wb_engine_free(ran->engine);
    wb_bank_free(ran->bank);
}

double idle_interval(uint64_t index, wb_sram *sram)
{
    (void)index;
    (void)sram;
    return HOST_INSTRUCTIONS;
}
