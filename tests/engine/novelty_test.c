/* Guided sampling from descriptions, on made-up runs whose truth is a plain sum. */
#include "support/harness.h"

enum { INSTRUCTIONS = 10000, INTERVALS = 50000, SEEDS = 20 };

typedef struct made_interval {
    size_t code; /* Its bucket, and its label */
    double guess, cycles;
} made_interval;

typedef made_interval program(uint64_t index);
typedef enum timing { AHEAD, LATE } timing;

typedef struct sampled {
    wb_engine *engine;
    wb_estimate cpi;
    double truth;
} sampled;

static wb_engine *engine_for(double fraction, uint64_t seed)
{
    wb_config config = wb_config_default();
    config.method = WB_METHOD_GUIDED;
    config.fraction = fraction;
    config.confidence = 0.95;
    config.seed = seed;
    config.features = 1;
    config.counters = 2;
    wb_engine *engine;
    cr_assert(wb_engine_new(&config, NULL, &engine) == WB_OK);
    return engine;
}

static wb_description description_of(made_interval made)
{
    wb_description described = {sizeof described, INSTRUCTIONS, made.code, {made.guess}, {0}};
    described.code[made.code] = 1;
    return described;
}

/* Both counters get the cycles. */
static sampled sample_with(wb_engine *engine, program *run, timing when)
{
    sampled result = {.engine = engine};
    const uint64_t ahead = when == AHEAD ? wb_engine_lookahead(engine) : 1;
    bool good = true;
    for (uint64_t now = 0, described = 0; now < INTERVALS; now++) {
        if (when == LATE)
            wb_engine_step(engine);
        for (; described < now + ahead && described < INTERVALS; described++) {
            const wb_description next = description_of(run(described));
            good &= wb_engine_describe(engine, &next) == WB_OK;
        }
        if (when == AHEAD)
            wb_engine_step(engine);
        const double cycles = run(now).cycles;
        good &= wb_engine_record(engine, INSTRUCTIONS, (const double[]){cycles, cycles}) == WB_OK;
        result.truth += cycles / INSTRUCTIONS / INTERVALS;
    }
    cr_assert(good && wb_engine_estimate(engine, 0, WB_INSTRUCTIONS, &result.cpi) == WB_OK);
    return result;
}

static bool holds(sampled run)
{
    return run.cpi.low <= run.truth && run.truth <= run.cpi.high;
}

static double noise(uint64_t index)
{
    uint64_t state = index * index;
    return next_share(&state) - 0.5;
}

static made_interval plain(uint64_t index)
{
    return (made_interval){0, 5000, 5000 + 500 * noise(index)};
}

/* A sixth of the cycles lie in one interval, which the guess takes for an ordinary one. */
static made_interval one_stranger(uint64_t index)
{
    return index == 33333 ? (made_interval){7, 5000, 5e7} : plain(index);
}

Test(novelty, new_code_is_measured_for_certain)
{
    for (uint64_t seed = 0; seed < SEEDS; seed++) {
        const sampled run = sample_with(engine_for(0.01, seed), one_stranger, AHEAD);
        expect_within(run.cpi.value, run.truth, 0.01);
        cr_expect(wb_engine_unmeasured(run.engine, NULL, 0) == 0);
    }
}

/* Five bursts of 20 intervals hold a sixth of the cycles. The guess is blind to them too. */
static made_interval strange_bursts(uint64_t index)
{
    return index % 10000 / 20 == 400 ? (made_interval){7, 5000, 5e5 + 5e4 * noise(index)} : plain(index);
}

Test(novelty, a_host_that_cannot_look_ahead_finds_longer_phases)
{
    int held = 0;
    double error = 0;
    for (uint64_t seed = 0; seed < SEEDS; seed++) {
        const sampled run = sample_with(engine_for(0.01, seed), strange_bursts, LATE);
        error += fabs(run.cpi.value / run.truth - 1) / SEEDS;
        held += holds(run);
    }
    cr_expect(held >= 17 && error < 0.02, "%d held, with an error of %g", held, error);
}

/* A tenth of the guessed cost lies in one interval, whose true cost is half as much again. */
static made_interval one_spike(uint64_t index)
{
    const double guess = 5000.0 * (INTERVALS - 1) / 9;
    return index == 33333 ? (made_interval){7, guess, 1.5 * guess} : plain(index);
}

Test(novelty, what_was_never_measured_is_named_and_widens_the_interval)
{
    const sampled run = sample_with(engine_for(0.01, 1), one_spike, LATE);
    wb_unmeasured kinds[2];
    cr_assert(wb_engine_unmeasured(run.engine, kinds, 2) == 1 && kinds[0].label == 7);
    expect_equal(kinds[0].share, 0.1);
    cr_expect(holds(run) && run.cpi.standard_error >= 0.1 * run.cpi.value);
}

/* Over the samples, cycles fall as the guess rises. A line through them is far below zero at the spike. */
static made_interval misleading(uint64_t index)
{
    const double wobble = 1000 * noise(index);
    return index == 33333 ? (made_interval){7, 1e10, 5000} : (made_interval){0, 5000 + wobble, 5000 - wobble};
}

Test(novelty, no_estimate_leaves_the_range_of_its_samples)
{
    for (uint64_t seed = 0; seed < SEEDS; seed++) {
        const sampled run = sample_with(engine_for(0.01, seed), misleading, LATE);
        cr_expect(run.cpi.value >= 0.45 && run.cpi.value <= 0.55 && run.cpi.low > 0, "%g from %g",
                  run.cpi.value, run.cpi.low);
    }
}

static made_interval steady(uint64_t index)
{
    (void)index;
    return (made_interval){0, 5000, 5000};
}

Test(novelty, samples_that_agree_still_give_an_interval)
{
    const sampled run = sample_with(engine_for(0.01, 1), steady, AHEAD);
    wb_estimate ratio;
    wb_engine_estimate(run.engine, 0, 1, &ratio);
    cr_expect(run.cpi.low < 0.5 && run.cpi.high > 0.5 && ratio.low < 1 && ratio.high > 1);
}

/* A tenth of the run has all of the variance. With the same number of samples, Neyman's allocation would have
 * a third of the standard error of an even one. */
static made_interval noisy_tenth(uint64_t index)
{
    return index % 1000 < 100 ? (made_interval){7, 5000, 5000 + 9000 * noise(index)} : steady(index);
}

Test(novelty, a_later_run_samples_where_the_variance_was)
{
    double taught = 0, untaught = 0;
    for (uint64_t seed = 0; seed < SEEDS; seed++) {
        wb_engine *const first = sample_with(engine_for(0.01, seed), noisy_tenth, AHEAD).engine;
        wb_engine *const second = engine_for(0.04, seed + SEEDS);
        cr_assert(wb_engine_learn_from(second, first, 0, WB_INSTRUCTIONS) == WB_OK);
        taught += sample_with(second, noisy_tenth, AHEAD).cpi.standard_error;
        untaught += sample_with(engine_for(0.04, seed + SEEDS), noisy_tenth, AHEAD).cpi.standard_error;
        cr_expect(wb_engine_learn_from(second, first, 0, WB_INSTRUCTIONS) == WB_BAD_ARGUMENT);
    }
    cr_expect(taught < 0.75 * untaught, "%g against %g", taught, untaught);
}

/* Every interval of the first 6,000 is costlier than the last, so each overdraws a budget that is thinning
 * out. */
static made_interval costly_start(uint64_t index)
{
    const double cost = index < 6000 ? 5000 * exp(((double)index - 6000) / 500) : 5000;
    return (made_interval){index < 6000 ? index % 32 : 0, cost, cost};
}

Test(novelty, a_debt_from_the_detailed_start_does_not_starve_the_rest)
{
    const sampled run = sample_with(engine_for(0, 1), costly_start, AHEAD);
    size_t late = 0;
    wb_sample sample;
    for (size_t i = 0; wb_engine_sample(run.engine, i, &sample) == WB_OK; i++)
        late += sample.first_instruction >= 20000 * (uint64_t)INSTRUCTIONS;
    /* 1% of the last 30,000 intervals, at two intervals a sample */
    expect_within(late, 150, 0.3);
}

Test(novelty, bad_descriptions_are_refused)
{
    wb_engine *const engine = engine_for(0.01, 1);
    const wb_description good = description_of(plain(0));
    wb_description bad[] = {good, good, good, good};
    bad[0].size = 0;
    bad[1].instructions = 0;
    bad[2].costs[0] = -1;
    bad[3].code[3] = NAN;
    for (size_t i = 0; i < COUNT_OF(bad); i++)
        cr_expect(wb_engine_describe(engine, &bad[i]) == WB_BAD_ARGUMENT);
    size_t taken = 0;
    while (taken < 1000 && wb_engine_describe(engine, &good) == WB_OK)
        taken++;
    cr_expect(taken >= wb_engine_lookahead(engine) && taken < 1000);
}
