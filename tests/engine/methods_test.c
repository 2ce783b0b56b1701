#include "support/harness.h"
#include "support/host.h"

#include <warmbit/profile.h>

/* A letter per interval: . skipped, c caches, b branches, f both, w detailed, M measured, R replayed first.
 */
static void expect_schedule(wb_warmup warmup, double parameter, const char *expected)
{
    static const wb_unit units[] = {{6, 2, 1, 4, 2}, {14, 4, 1, 2, 3}};
    wb_config config = wb_config_default();
    config.method = WB_METHOD_RANDOM;
    config.warmup = warmup;
    config.warmup_parameter = parameter;
    config.units = units;
    config.unit_count = COUNT_OF(units);
    wb_engine *engine;
    cr_assert(wb_engine_new(&config, NULL, &engine) == WB_OK);
    char schedule[21] = {0};
    for (size_t i = 0; i + 1 < sizeof schedule; i++) {
        const wb_step step = wb_engine_step(engine);
        schedule[i] = ".cbfwRM"[step.weight > 0            ? 6
                                : step.replay              ? 5
                                : step.mode == WB_DETAILED ? 4
                                                           : step.warm_memory + 2 * step.warm_branches];
        wb_engine_record(engine, 1, &(double){1});
    }
    cr_expect_str_eq(schedule, expected, "%s: %s", wb_warmup_name(warmup), schedule);
}

Test(methods, each_warm_up_has_its_schedule)
{
    expect_schedule(WB_WARMUP_STALE, 0, "......MM......MMMM..");
    expect_schedule(WB_WARMUP_FIXED, 3, "...wwwMM...wwwMMMM..");
    expect_schedule(WB_WARMUP_FIXED, 9, "wwwwwwMMwwwwwwMMMM..");
    expect_schedule(WB_WARMUP_PRIME, 0.5, "......wM......wwMM..");
    expect_schedule(WB_WARMUP_FULL, 0, "fffffwMMfffffwMMMMff");
    expect_schedule(WB_WARMUP_NSL, 0, ".....RMM.....RMMMM..");
    expect_schedule(WB_WARMUP_MRRL, 0, "..ccfwMM...bfwMMMM..");
}

/* Costs 2 if its entry was erased, else 1. */
static double remembering(uint64_t index, wb_sram *sram)
{
    (void)index;
    if (!sram)
        return HOST_INSTRUCTIONS;
    char *const entry = wb_sram_at(sram, 0);
    const double cycles = HOST_INSTRUCTIONS * (*entry ? 1 : 2);
    *entry = 1;
    return cycles;
}

Test(methods, smarts_is_evenly_spaced_and_cold_erases)
{
    wb_config config = wb_config_default();
    config.method = WB_METHOD_SMARTS;
    config.warmup = WB_WARMUP_COLD;
    const host ran = run_host(config, 20000, remembering, NULL);
    expect_equal(ran.summary.samples, 100);
    expect_equal(ran.cpi.value, 2);
    wb_sample first, last;
    wb_engine_sample(ran.engine, 0, &first);
    wb_engine_sample(ran.engine, 99, &last);
    expect_equal(last.first_instruction - first.first_instruction, 99 * 200 * HOST_INSTRUCTIONS);
    config.warmup = WB_WARMUP_STALE;
    expect_equal(run_host(config, 20000, remembering, NULL).cpi.value, 1.01);
}

static double rising(uint64_t index, wb_sram *sram)
{
    (void)sram;
    return HOST_INSTRUCTIONS * (double)index;
}

Test(methods, simpoint_weighs_its_points_and_claims_no_interval)
{
    wb_unit units[40];
    for (size_t i = 0; i < COUNT_OF(units); i++)
        units[i] = (wb_unit){.first = 2 * i, .length = 1, .weight = i == 10 ? 0.61 : 0.01};
    wb_config config = wb_config_default();
    config.method = WB_METHOD_SIMPOINT;
    config.units = units;
    config.unit_count = COUNT_OF(units);
    const host ran = run_host(config, 100, rising, NULL);
    expect_equal(ran.cpi.value, 0.01 * 39 * 40 + 0.6 * 20);
    cr_expect(isnan(ran.cpi.low) && !ran.summary.has_intervals);
}

Test(methods, full_is_exact_and_keeps_few_samples)
{
    wb_config config = wb_config_default();
    config.method = WB_METHOD_FULL;
    const host ran = run_host(config, 1000000, rising, NULL);
    expect_equal(ran.cpi.low, 999999 / 2.0);
    cr_expect(ran.cpi.low == ran.cpi.high && ran.summary.samples < 3000);
}

Test(methods, random_clusters_are_equally_likely)
{
    int chosen[10] = {0};
    for (uint64_t seed = 0; seed < 5000; seed++) {
        wb_unit units[3];
        const size_t count = wb_random_units(48, 5, 3, seed, units);
        for (size_t i = 0; i < count; i++)
            chosen[units[i].first / 5]++;
    }
    for (size_t i = 0; i < COUNT_OF(chosen); i++)
        expect_within(chosen[i], 1500, 0.08);
}

/* A letter for each trait, in their order, or a dot. */
Test(methods, each_method_and_warm_up_has_its_traits)
{
    static const char *const methods[WB_METHOD_COUNT + 1] = {
        [WB_METHOD_GUIDED] = "g...i",   [WB_METHOD_TRANSPARENT] = "....i", [WB_METHOD_FULL] = ".e..i",
        [WB_METHOD_SMARTS] = "...ai",   [WB_METHOD_RANDOM] = "..uai",      [WB_METHOD_WINDOW] = "..ua.",
        [WB_METHOD_SIMPOINT] = "..ua.", [WB_METHOD_COUNT] = "....."};
    static const char *const warmups[WB_WARMUP_COUNT + 1] = {
        [WB_WARMUP_COLD] = "...e", [WB_WARMUP_PRIME] = "...e", [WB_WARMUP_FULL] = ".c..",
        [WB_WARMUP_NSL] = "..r.",  [WB_WARMUP_MSE] = "p...",   [WB_WARMUP_MRRL] = "p...",
        [WB_WARMUP_BLRL] = "p...", [WB_WARMUP_BHM] = "p..."};
    for (wb_method method = 0; method <= WB_METHOD_COUNT; method++)
        for (wb_method_trait trait = 0; trait <= WB_TRAIT_HAS_INTERVALS; trait++)
            cr_expect(wb_method_has(method, trait) == (methods[method][trait] != '.'));
    for (wb_warmup warmup = 0; warmup <= WB_WARMUP_COUNT; warmup++)
        for (wb_warmup_trait trait = 0; trait <= WB_TRAIT_ERASES; trait++)
            cr_expect(wb_warmup_has(warmup, trait) == (warmups[warmup] && warmups[warmup][trait] != '.'));
}

Test(methods, bad_configurations_and_arguments_are_refused)
{
    cr_expect(wb_pair_problem(WB_METHOD_GUIDED, WB_WARMUP_MRRL) &&
              wb_pair_problem(WB_METHOD_SIMPOINT, WB_WARMUP_THRESHOLD));
    cr_expect(wb_pair_problem(WB_METHOD_FULL, WB_WARMUP_COLD) &&
              wb_pair_problem((wb_method)99, WB_WARMUP_COLD));
    wb_config config = wb_config_default();
    wb_engine *engine;
    config.fraction = NAN;
    cr_expect(wb_engine_new(&config, NULL, &engine) == WB_BAD_ARGUMENT &&
              strstr(wb_config_problem(&config), "fraction"));
    config.fraction = 0.5;
    cr_assert(wb_engine_new(&config, NULL, &engine) == WB_OK);
    wb_estimate estimate;
    cr_expect(wb_engine_estimate(engine, 0, WB_INSTRUCTIONS, &estimate) == WB_NO_SAMPLES);
    cr_expect(wb_engine_estimate(engine, 1, WB_INSTRUCTIONS, &estimate) == WB_BAD_ARGUMENT);
    wb_engine_step(engine);
    cr_expect(wb_engine_record(engine, 1, &(double){NAN}) == WB_BAD_ARGUMENT &&
              wb_engine_record(engine, 1, NULL) == WB_BAD_ARGUMENT);
}
