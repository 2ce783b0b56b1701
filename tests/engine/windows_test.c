/* Windows, on made-up runs whose truth is a plain sum. */
#include "support/harness.h"

#include <warmbit/windows.h>

enum { SEGMENT = 1000000, INTERVALS = 4, INTERVAL = SEGMENT / INTERVALS, SEGMENTS = 30000, SEEDS = 20 };

typedef struct made_segment {
    size_t code;                /* Its bucket, and its label */
    double glimpse, guess, cpi; /* All per instruction */
} made_segment;

typedef made_segment program(uint64_t index);

typedef struct windowed {
    wb_engine *engine;
    wb_estimate cpi;
    double truth, counted_share;
    double windows, lead_in; /* Of the second half; the mean lead-in is in segments */
} windowed;

static wb_description description_of(size_t code, double rate, uint64_t instructions)
{
    wb_description described = {.size = sizeof described,
                                .instructions = instructions,
                                .label = code,
                                .costs = {rate * (double)instructions}};
    described.code[code] = 1;
    return described;
}

static wb_engine *engine_with_windows(uint64_t seed, double fraction)
{
    wb_config config = wb_config_default();
    config.method = WB_METHOD_GUIDED;
    config.warmup = WB_WARMUP_STALE;
    config.fraction = fraction;
    config.confidence = 0.95;
    config.seed = seed;
    config.features = 1;
    config.interval_instructions = INTERVAL;
    wb_engine *engine;
    cr_assert(wb_engine_new(&config, NULL, &engine) == WB_OK &&
              wb_engine_use_windows(engine, SEGMENT, 0) == WB_OK);
    return engine;
}

static bool run_open_segment(wb_engine *engine, made_segment made, bool is_cold)
{
    const wb_description described = description_of(made.code, made.guess, INTERVAL);
    const double cycles = made.cpi * INTERVAL;
    bool good = true;
    for (int i = 0; i < INTERVALS; i++) {
        good &= wb_engine_describe(engine, &described) == WB_OK;
        if (wb_engine_step(engine).weight > 0)
            wb_engine_note_cold(engine, is_cold ? 0.1 * cycles : 0, cycles);
        good &= wb_engine_record(engine, INTERVAL, &cycles) == WB_OK;
    }
    return good;
}

/* Its machine is cold for `need` segments after any that was counted. Even seeds leave the fraction open. */
static windowed sample(program *run, uint64_t seed, uint64_t need)
{
    windowed result = {.engine = engine_with_windows(seed, seed % 2 ? 0.005 : 0)};
    wb_stage promised[SEGMENTS + WB_STAGE_NOTICE] = {WB_STAGE_OPEN};
    bool good = true;
    uint64_t since_counted = need, lead_ins = 0, windows = 0;
    for (uint64_t now = 0; now < SEGMENTS; now++) {
        const made_segment made = run(now);
        const wb_stage stage = wb_engine_stage(result.engine, 0);
        promised[now + WB_STAGE_NOTICE] = wb_engine_stage(result.engine, WB_STAGE_NOTICE);
        good &= stage == promised[now];
        if (stage == WB_STAGE_COUNTED)
            wb_engine_keep_warm_bits(result.engine);
        if (stage == WB_STAGE_OPEN)
            good &= run_open_segment(result.engine, made, since_counted < need);
        since_counted = stage == WB_STAGE_COUNTED ? 0 : since_counted + 1;
        lead_ins += now >= SEGMENTS / 2 && stage == WB_STAGE_LEAD_IN;
        windows += now >= SEGMENTS / 2 && stage == WB_STAGE_OPEN && promised[now - 1] == WB_STAGE_LEAD_IN;
        const wb_description glimpse = description_of(made.code, made.glimpse, 8000);
        good &= wb_engine_end_segment(result.engine, SEGMENT, &glimpse) == WB_OK;
        result.truth += made.cpi / SEGMENTS;
    }
    cr_assert(good && wb_engine_estimate(result.engine, 0, WB_INSTRUCTIONS, &result.cpi) == WB_OK);
    cr_expect(wb_engine_summary(result.engine).instructions == (uint64_t)SEGMENT * SEGMENTS);
    result.counted_share =
        (double)wb_engine_window_summary(result.engine).counted_instructions / SEGMENT / SEGMENTS;
    result.windows = (double)windows;
    result.lead_in = (double)lead_ins / (double)windows;
    return result;
}

typedef struct verdict {
    int held;
    double error, half_width, counted_share;
} verdict;

static verdict over_seeds(program *run)
{
    verdict mean = {0};
    for (uint64_t seed = 1; seed <= SEEDS; seed++) {
        const windowed one = sample(run, seed, 0);
        mean.held += one.cpi.low <= one.truth && one.truth <= one.cpi.high;
        mean.error += fabs(one.cpi.value / one.truth - 1) / SEEDS;
        mean.half_width += (one.cpi.high - one.cpi.low) / 2 / one.truth / SEEDS;
        mean.counted_share += one.counted_share / SEEDS;
        wb_engine_free(one.engine);
    }
    return mean;
}

static double noise(uint64_t index)
{
    uint64_t state = index * index * index;
    next_random(&state);
    return next_share(&state) - 0.5;
}

/* Guesses follow phases of 30 segments and miss a part of the cycles, which has phases too. */
static made_segment phased(uint64_t index)
{
    const double guess = 1 + noise(index / 30);
    return (made_segment){0, guess * (1 + 0.2 * noise(index + 1000000)), guess,
                          guess + 0.4 * noise(index / 50 + 5000)};
}

/* Of twenty 95% intervals, fewer than 17 hold with a chance of 1.6%. They must not hold by being wide. */
static void expect_to_hold(verdict found, double most_half_width)
{
    cr_expect(found.held >= 17 && found.half_width < most_half_width, "%d hold, of half-width %g", found.held,
              found.half_width);
}

Test(windows, most_is_only_counted_and_intervals_hold)
{
    const verdict found = over_seeds(phased);
    expect_to_hold(found, 0.04);
    cr_expect(found.counted_share > 0.7 && found.error < 0.015, "%g %g", found.counted_share, found.error);
}

static made_segment steady(uint64_t index)
{
    (void)index;
    return (made_segment){0, 1, 1, 1};
}

/* With a lead-in of 10, a stratum at segment t is sqrt(10 t) long, so a stretch from a to b has
 * 2 (sqrt b - sqrt a) / sqrt 10 windows. Two now and then adjoin, and count as one. */
Test(windows, windows_grow_in_number_as_the_root_of_the_length)
{
    expect_within(sample(steady, 2, 0).windows, 2 * (sqrt(SEGMENTS) - sqrt(SEGMENTS / 2.0)) / sqrt(10), 0.05);
}

/* As where one of two loops misses the caches, which no glimpse is long enough to see. */
static made_segment told_apart_by_code(uint64_t index)
{
    return noise(index / 30) > 0 ? (made_segment){1, 1, 1.5, 1.5} : (made_segment){0, 1, 1, 1};
}

/* The cycles vary by 20%, so n windows alone would err by 16% / sqrt(n): 0.2% would take 6,400 of them. */
Test(windows, the_glimpses_code_makes_up_for_what_their_cost_misses)
{
    const verdict found = over_seeds(told_apart_by_code);
    /* Even 1,000 windows alone would give 2 x 20% / sqrt(1000). */
    expect_to_hold(found, 0.0126);
    cr_expect(found.counted_share > 0.2 && found.error < 0.002, "%g %g", found.counted_share, found.error);
}

/* Late, a thousandth of the run takes a tenth of its time, and twice what was guessed. */
static made_segment late_phase(uint64_t index)
{
    return index - 25000 < 30 ? (made_segment){1, 55, 55, 110} : (made_segment){0, 1, 1, 1};
}

Test(windows, a_costly_phase_opens_a_window)
{
    const verdict found = over_seeds(late_phase);
    /* Left unmeasured, the phase's 5% of the guessed cost would give twice that. A quarter of it is allowed.
     */
    expect_to_hold(found, 0.025);
    cr_expect(found.counted_share > 0.5 && found.error < 0.01, "%g %g", found.counted_share, found.error);
}

/* The same that nothing but its code gives away. */
static made_segment new_code(uint64_t index)
{
    return index - 25000 < 30 ? (made_segment){1, 1, 1, 110} : (made_segment){0, 1, 1, 1};
}

Test(windows, new_code_opens_a_window)
{
    const windowed run = sample(new_code, 1, 0);
    cr_expect(wb_engine_unmeasured(run.engine, NULL, 0) == 0);
    cr_expect(run.cpi.value > 1.05 && run.cpi.low <= run.truth && run.truth <= run.cpi.high, "%g %g %g",
              run.cpi.low, run.truth, run.cpi.high);
}

/* It is over before a window could open. */
static made_segment flash(uint64_t index)
{
    return index == 29000 ? (made_segment){7, 3000, 3000, 3000} : (made_segment){0, 1, 1, 1};
}

Test(windows, what_was_only_glimpsed_widens_the_interval_and_is_named)
{
    const windowed run = sample(flash, 1, 0);
    wb_unmeasured kind;
    cr_assert(wb_engine_unmeasured(run.engine, &kind, 1) == 1);
    cr_expect(kind.label == 7);
    expect_within(kind.share, 3000.0 / (SEGMENTS - 1 + 3000), 1e-6);
    cr_expect(run.cpi.low <= run.truth && run.truth <= run.cpi.high);
    /* Its share counts three times: as a group that was never open, and as a cause and a cost that no window
     * matches. */
    expect_within(run.cpi.standard_error, sqrt(3) * kind.share, 0.05);
}

static made_segment flashes(uint64_t index)
{
    return noise(index) > 0.497 ? (made_segment){1, 200, 200, 300} : (made_segment){0, 1, 1, 1};
}

Test(windows, a_run_whose_cycles_lie_in_flashes_stays_open)
{
    const verdict found = over_seeds(flashes);
    /* Flashes are half of the cycles, in 90 segments. Were even half of those left out, that would give 2 x
     * 0.5 / sqrt(90). A quarter of it is allowed. */
    expect_to_hold(found, 0.026);
    cr_expect(found.counted_share < 0.05);
}

Test(windows, the_lead_in_follows_the_need)
{
    static const uint64_t needs[] = {15, 60};
    for (size_t i = 0; i < COUNT_OF(needs); i++) {
        const double lead_in = sample(phased, 1, needs[i]).lead_in;
        cr_expect(lead_in > 0.7 * (double)needs[i] && lead_in < 1.5 * (double)needs[i], "%g", lead_in);
    }
}

Test(windows, an_engine_that_follows_a_schedule_gives_what_it_would_alone)
{
    const windowed alone = sample(late_phase, 2, 0);
    wb_engine *const engine = engine_with_windows(2, 0);
    wb_config config = wb_config_default();
    config.fraction = 0;
    config.seed = 2;
    config.features = 1;
    wb_schedule *schedule;
    bool good = wb_schedule_new(&config, SEGMENT, 0, &schedule) == WB_OK;
    for (uint64_t now = 0; now < SEGMENTS && good; now++) {
        const made_segment made = late_phase(now);
        const wb_segment_plan plan = wb_schedule_plan(schedule, 0);
        const wb_description glimpse = description_of(made.code, made.glimpse, 8000);
        good = wb_engine_follow_plan(engine, &plan) == WB_OK &&
               (plan.stage != WB_STAGE_OPEN || run_open_segment(engine, made, false)) &&
               wb_schedule_end_segment(schedule, SEGMENT, &glimpse) == WB_OK &&
               wb_engine_end_segment(engine, SEGMENT, &glimpse) == WB_OK;
    }
    wb_estimate cpi;
    cr_assert(good && wb_engine_estimate(engine, 0, WB_INSTRUCTIONS, &cpi) == WB_OK);
    cr_expect(cpi.value == alone.cpi.value && cpi.high == alone.cpi.high);
    cr_expect(wb_engine_follow_plan(engine, &(wb_segment_plan){.weight = 0.5, .spacing = 1}) ==
              WB_BAD_ARGUMENT);
}

Test(windows, misuse_is_refused)
{
    wb_engine *const engine = engine_with_windows(1, 0);
    cr_expect(wb_engine_use_windows(engine, SEGMENT, 0) == WB_BAD_ARGUMENT);
    cr_expect(wb_engine_end_segment(engine, 0, NULL) == WB_BAD_ARGUMENT);
    cr_expect(wb_engine_end_segment(engine, SEGMENT, &(wb_description){0}) == WB_BAD_ARGUMENT);
    wb_engine_step(engine);
    cr_expect(wb_engine_record(engine, INTERVAL, &(double){1}) == WB_BAD_ARGUMENT, "it was not described");
    const wb_config transparent = wb_config_default();
    wb_engine *other;
    wb_engine_new(&transparent, NULL, &other);
    cr_expect(wb_engine_use_windows(other, SEGMENT, 0) == WB_BAD_ARGUMENT);
    cr_expect(wb_engine_limit_samples(other, 10) == WB_BAD_ARGUMENT);
}
