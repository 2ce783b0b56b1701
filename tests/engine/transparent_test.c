#include "support/harness.h"
#include "support/host.h"

static wb_config at_fraction(double fraction, uint64_t seed)
{
    wb_config config = wb_config_default();
    config.fraction = fraction;
    config.seed = seed;
    return config;
}

static void sweep_entries(wb_sram *sram, size_t entries)
{
    for (size_t i = 0; sram && i < 1000; i++)
        wb_sram_touch(sram, i % entries);
}

/* 25 cold accesses are 0.1% of all after 25 intervals of 1,000. */
static double small_table(uint64_t index, wb_sram *sram)
{
    sweep_entries(sram, 25);
    return idle_interval(index, sram);
}

/* 500 cold accesses would take 500 intervals to dilute, but they leave the window with the 101st. */
static double large_table(uint64_t index, wb_sram *sram)
{
    sweep_entries(sram, 500);
    return idle_interval(index, sram);
}

Test(transparent, starts_with_probability_f_over_w_plus_1)
{
    const host ran = run_host(at_fraction(0.02, 1), 1000000, small_table, NULL);
    expect_within(ran.summary.samples, 1000000 * 0.02 / 26, 0.02);
    expect_within(ran.summary.detailed_instructions, 0.02 * (double)ran.summary.instructions, 0.02);
    wb_sample late;
    cr_assert(wb_engine_sample(ran.engine, ran.summary.samples - 1, &late) == WB_OK);
    expect_within(1 / late.weight, 0.02 / 26, 0.03);
    expect_equal(late.warmup, 25);
    expect_equal(late.instructions, HOST_INSTRUCTIONS);
}

Test(transparent, the_window_forgets_the_cold_start)
{
    const host ran = run_host(at_fraction(0.05, 2), 200000, large_table, NULL);
    wb_sample late;
    wb_engine_sample(ran.engine, ran.summary.samples - 1, &late);
    expect_equal(late.warmup, 101);
    expect_equal(wb_engine_warm_curve(ran.engine, 0, 0), 0.5);
    expect_equal(wb_engine_warm_curve(ran.engine, 0, 1), 1);
}

static double two_needs(uint64_t index, wb_sram *sram)
{
    sweep_entries(sram, index / 50000 % 2 ? 70 : 10);
    return idle_interval(index, sram);
}

Test(transparent, warm_up_is_the_mean_need_and_running_on_is_paid_for)
{
    const host ran = run_host(at_fraction(0.02, 3), 2000000, two_needs, NULL);
    wb_sample late;
    wb_engine_sample(ran.engine, ran.summary.samples - 1, &late);
    expect_within(late.warmup, (10 + 70) / 2.0, 0.08);
    /* Half of the samples run on to 70, so without feedback the share would be a third too large. */
    expect_within(ran.summary.detailed_instructions, 0.02 * (double)ran.summary.instructions, 0.03);
}

static double never_warm(uint64_t index, wb_sram *sram)
{
    if (sram)
        wb_sram_touch(sram, index % HOST_ENTRIES);
    return idle_interval(index, sram);
}

Test(transparent, a_need_that_is_never_met_is_capped_and_blamed)
{
    const host ran = run_host(at_fraction(0.1, 4), 400000, never_warm, NULL);
    cr_assert(ran.summary.needs > 0);
    expect_equal(ran.summary.capped_needs, ran.summary.needs);
    cr_expect_str_eq(ran.summary.slowest_sram, "busy");
}

/* Section II-A of the paper: 150 slow intervals of ever new addresses, then 350 quick ones of a few. */
static double shifting(uint64_t index, wb_sram *sram)
{
    const bool streaming = index % 500 < 150;
    for (size_t i = 0; sram && i < 100; i++)
        wb_sram_touch(sram, streaming ? (index * 100 + i) % HOST_ENTRIES : 0);
    return HOST_INSTRUCTIONS * (streaming ? 3 : 1);
}

Test(transparent, the_mean_rule_is_not_shifted_and_the_threshold_rule_is)
{
    double by_mean = 0, by_threshold = 0;
    for (uint64_t seed = 1; seed <= 8; seed++) {
        wb_config config = at_fraction(0.2, seed);
        by_mean += run_host(config, 300000, shifting, NULL).cpi.value / 8;
        config.warmup = WB_WARMUP_THRESHOLD;
        by_threshold += run_host(config, 300000, shifting, NULL).cpi.value / 8;
    }
    expect_within(by_mean, 0.3 * 3 + 0.7 * 1, 0.025);
    /* The threshold is never reached while the addresses are new. */
    cr_expect(by_threshold < 1.1, "%g", by_threshold);
}

static double noisy(uint64_t index, wb_sram *sram)
{
    (void)sram;
    uint64_t state = index * UINT64_C(0xd1342543de82ef95);
    state ^= state >> 31;
    return HOST_INSTRUCTIONS * (0.5 - log(next_share(&state)));
}

Test(transparent, intervals_hold_about_as_often_as_they_claim)
{
    int held = 0;
    double width = 0;
    for (uint64_t seed = 0; seed < 400; seed++) {
        wb_config config = at_fraction(0.04, seed);
        config.confidence = 0.9;
        config.warmup = WB_WARMUP_FIXED;
        config.warmup_parameter = 1;
        host ran = run_host(config, 15000, noisy, NULL);
        held += ran.cpi.low <= ran.true_cpi && ran.true_cpi <= ran.cpi.high;
        width += (ran.cpi.high - ran.cpi.low) / 2 / 400;
        host_release(&ran);
    }
    cr_expect(held >= 348 && held <= 384, "%d of 400", held);
    /* 300 samples with a standard deviation of 1. */
    expect_within(width, 1.645 / sqrt(300), 0.1);
}

Test(transparent, a_seed_fixes_the_result)
{
    const double first = run_host(at_fraction(0.05, 7), 20000, noisy, NULL).cpi.value;
    cr_expect(first == run_host(at_fraction(0.05, 7), 20000, noisy, NULL).cpi.value);
    cr_expect(first != run_host(at_fraction(0.05, 8), 20000, noisy, NULL).cpi.value);
}

Test(transparent, few_samples_give_an_estimate_but_no_interval)
{
    const host ran = run_host(at_fraction(0.01, 1), 20000, large_table, NULL);
    cr_expect(ran.summary.samples < WB_MIN_SAMPLES && isnan(ran.cpi.low) && isnan(ran.cpi.high));
    expect_equal(ran.cpi.value, 1);
}
