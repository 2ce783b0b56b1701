#include "support/harness.h"

enum { LINES = 1 << 14, TOUCHES = 100 };
typedef enum habit { NEVER_REPLAYS, REPLAYS_QUIETLY, REPLAYS_AND_TELLS } habit;

/* A host that walks round a cache too large for a warm-up to fill. */
static wb_engine *run_walker(habit kind, double fraction, uint64_t instructions)
{
    wb_bank *const bank = wb_bank_new();
    wb_sram *const cache = wb_sram_new(bank, "cache", LINES, 1);
    wb_config config = wb_config_default();
    config.method = WB_METHOD_GUIDED;
    config.fraction = fraction;
    wb_engine *engine;
    cr_assert(wb_engine_new(&config, bank, &engine) == WB_OK);
    for (size_t interval = 0; interval < 30000; interval++) {
        const wb_step step = wb_engine_step(engine);
        for (size_t line = 0; step.replay && kind != NEVER_REPLAYS && line < LINES; line++)
            wb_sram_touch(cache, line);
        if (step.replay && kind == REPLAYS_AND_TELLS)
            wb_engine_replayed(engine);
        for (size_t i = 0; step.mode == WB_DETAILED && i < TOUCHES; i++)
            wb_sram_touch(cache, (interval * TOUCHES + i) % LINES);
        wb_engine_record(engine, instructions, &(double){(double)instructions});
    }
    return engine;
}

Test(host_check, a_host_that_never_replays_gets_no_interval)
{
    static const double fractions[] = {0.01, 0.1};
    for (size_t i = 0; i < COUNT_OF(fractions); i++)
        for (habit kind = NEVER_REPLAYS; kind <= REPLAYS_AND_TELLS; kind++) {
            wb_engine *const engine = run_walker(kind, fractions[i], 10000);
            wb_estimate cpi;
            const bool fails = kind == NEVER_REPLAYS;
            cr_expect(wb_engine_estimate(engine, 0, WB_INSTRUCTIONS, &cpi) ==
                      (fails ? WB_NOT_REPLAYED : WB_OK));
            cr_expect((isnan(cpi.low) != 0) == fails && (wb_engine_problem(engine) != NULL) == fails);
            expect_equal(cpi.value, 1);
        }
}

Test(host_check, a_wrong_interval_length_is_reported_and_does_no_harm)
{
    wb_engine *const engine = run_walker(REPLAYS_AND_TELLS, 0.001, 500);
    expect_contains(wb_engine_problem(engine), "interval_instructions");
    /* A replay covers 10 M instructions, far more than any gap here. Had the engine believed the
     * configuration, it would have asked for 1,000 intervals of the 2,000 or more in a gap. */
    cr_expect(wb_engine_summary(engine).replayed_intervals > 0.8 * 30000);
}
