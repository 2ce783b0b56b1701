/* True costs as regressors, on made-up machines whose truth is a plain sum. */
#include "support/harness.h"

#include <warmbit/windows.h>

enum { INSTRUCTIONS = 10000, INTERVALS = 40000, SEEDS = 40, MOST_MACHINES = 3 };
enum { MADE_CYCLES, MADE_STALLS, COLUMNS };
/* Few and long intervals to a segment keep runs with windows quick. */
enum { SEGMENT = 1000000, SEGMENT_INTERVALS = 4, SEGMENTS = 30000 };

typedef struct made_setup {
    size_t machines;
    uint64_t models[MOST_MACHINES]; /* Equal numbers are equal machines */
    uint64_t seed;
    double fraction;
    bool hides_true_costs, has_windows;
    uint64_t lag; /* Segments that end between a segment's own end and its run */
    size_t sample_limit;
    wb_engine *teacher;
} made_setup;

typedef struct made_run {
    wb_engine *engine;
    double totals[MOST_MACHINES][COLUMNS], instructions;
} made_run;

static double share_of(uint64_t index, uint64_t stream)
{
    uint64_t state = (index + 1) * UINT64_C(0x9e3779b97f4a7c15) + stream;
    state = (state ^ state >> 31) * UINT64_C(0xd1342543de82ef95);
    state ^= state >> 29;
    return next_share(&state);
}

static double guess_of(uint64_t index)
{
    return 0.3 + 0.2 * share_of(index / 100, 0);
}

/* Per instruction. The stalls come in phases that no description shows, and are many times the guess. The
 * rest is noise with a deviation of 1 / sqrt(12), of which machines share all but a tenth. */
static void count_interval(uint64_t model, uint64_t index, double instructions, double *counters)
{
    const double stalls = 10 * share_of(index / 200, 1 + model);
    const double noise = share_of(index, 100) + 0.1 * share_of(index, 101 + model);
    counters[MADE_STALLS] = instructions * stalls;
    counters[MADE_CYCLES] = instructions * (guess_of(index) + 0.7 * stalls + noise);
}

static wb_description description_of(uint64_t index, uint64_t instructions)
{
    return (wb_description){.size = sizeof(wb_description),
                            .instructions = instructions,
                            .costs = {guess_of(index) * (double)instructions},
                            .code = {1}};
}

static wb_engine *engine_for(const made_setup *asked)
{
    wb_config config = wb_config_default();
    config.method = WB_METHOD_GUIDED;
    config.warmup = WB_WARMUP_STALE;
    config.fraction = asked->fraction;
    config.confidence = 0.95;
    config.seed = asked->seed;
    config.features = 1;
    config.counters = asked->machines * COLUMNS;
    wb_engine *engine;
    cr_assert(wb_engine_new(&config, NULL, &engine) == WB_OK);
    cr_assert(!asked->has_windows || wb_engine_use_windows(engine, SEGMENT, 0) == WB_OK);
    cr_assert(asked->hides_true_costs ||
              wb_engine_use_true_costs(engine, asked->machines, MADE_STALLS, 1) == WB_OK);
    cr_assert(!asked->sample_limit || wb_engine_limit_samples(engine, asked->sample_limit) == WB_OK);
    cr_assert(!asked->teacher ||
              wb_engine_learn_from(engine, asked->teacher, MADE_CYCLES, COLUMNS + MADE_CYCLES) == WB_OK);
    return engine;
}

static uint64_t interval_length(const made_setup *asked)
{
    return asked->has_windows ? SEGMENT / SEGMENT_INTERVALS : INSTRUCTIONS;
}

/* Returns whether it was open. */
static bool describe_segment(const made_setup *asked, uint64_t segment, wb_engine *engine)
{
    const bool is_open = wb_engine_stage(engine, 0) == WB_STAGE_OPEN;
    const wb_description described = description_of(segment * SEGMENT_INTERVALS, interval_length(asked));
    bool good = true;
    for (size_t i = 0; is_open && i < SEGMENT_INTERVALS; i++)
        good &= wb_engine_describe(engine, &described) == WB_OK;
    if (!good || (asked->has_windows && wb_engine_end_segment(engine, SEGMENT, &described) != WB_OK))
        cr_assert_fail();
    return is_open;
}

static bool run_segment(const made_setup *asked, uint64_t segment, bool is_open, made_run *run)
{
    const uint64_t length = interval_length(asked), first = segment * SEGMENT_INTERVALS;
    bool good = true;
    double stalls[MOST_MACHINES] = {0};
    for (uint64_t index = first; index < first + SEGMENT_INTERVALS; index++) {
        double counters[MOST_MACHINES * COLUMNS];
        for (size_t machine = 0; machine < asked->machines; machine++) {
            double *const own = counters + machine * COLUMNS;
            count_interval(asked->models[machine], index, (double)length, own);
            run->totals[machine][MADE_CYCLES] += own[MADE_CYCLES];
            run->totals[machine][MADE_STALLS] += own[MADE_STALLS];
            stalls[machine] += own[MADE_STALLS];
        }
        run->instructions += (double)length;
        if (is_open) {
            wb_engine_step(run->engine);
            good &= wb_engine_record(run->engine, length, counters) == WB_OK;
        }
    }
    return good &&
           (!is_open || asked->hides_true_costs || wb_engine_add_true_costs(run->engine, stalls) == WB_OK);
}

static made_run run_with(made_setup asked)
{
    made_run run = {.engine = engine_for(&asked)};
    const uint64_t segments = asked.has_windows ? SEGMENTS : INTERVALS / SEGMENT_INTERVALS;
    bool good = true, are_open[SEGMENTS] = {false};
    for (uint64_t now = 0, described = 0; now < segments; now++) {
        for (; described <= now + asked.lag && described < segments; described++)
            are_open[described] = describe_segment(&asked, described, run.engine);
        good &= run_segment(&asked, now, are_open[now], &run);
    }
    cr_assert(good);
    return run;
}

static wb_estimate estimate_of(made_run run, size_t numerator, size_t denominator)
{
    wb_estimate estimate;
    cr_assert(wb_engine_estimate(run.engine, numerator, denominator, &estimate) == WB_OK);
    return estimate;
}

static bool holds(wb_estimate estimate, double truth)
{
    return estimate.low <= truth && truth <= estimate.high;
}

/* Of forty 95% intervals, fewer than 35 hold with a chance of 1.4%. */
enum { LEAST_HELD = 35 };

Test(true_costs, only_the_noise_is_left_of_the_error)
{
    int held = 0;
    double error = 0, blind_error = 0;
    for (uint64_t seed = 0; seed < SEEDS; seed++) {
        made_setup asked = {.machines = 1, .seed = seed, .fraction = 0.01};
        const made_run run = run_with(asked);
        const wb_estimate cpi = estimate_of(run, MADE_CYCLES, WB_INSTRUCTIONS);
        held += holds(cpi, run.totals[0][MADE_CYCLES] / run.instructions);
        error += cpi.standard_error / SEEDS;
        expect_within(estimate_of(run, MADE_STALLS, WB_INSTRUCTIONS).value,
                      run.totals[0][MADE_STALLS] / run.instructions, 1e-4);
        asked.hides_true_costs = true;
        blind_error += estimate_of(run_with(asked), MADE_CYCLES, WB_INSTRUCTIONS).standard_error / SEEDS;
    }
    cr_expect(held >= LEAST_HELD, "%d", held);
    /* 400 samples of the noise, and one unit in 400 that may differ by the CPI of 4.45. Blind, the stalls
     * add a deviation of 7 / sqrt(12). */
    expect_within(error, hypot(sqrt(1.01 / 12 / 400), 4.45 / 400), 0.2);
    expect_within(blind_error, sqrt(50.01 / 12 / 400), 0.2);
}

Test(true_costs, a_machine_does_not_depend_on_its_neighbours)
{
    static const made_setup setups[] = {{.fraction = 0.01},
                                        {.fraction = 0.3, .sample_limit = WB_LEAST_SAMPLE_LIMIT},
                                        {.fraction = 0.005, .has_windows = true}};
    for (size_t i = 0; i < COUNT_OF(setups); i++) {
        made_setup alone = setups[i], among = setups[i];
        alone.machines = 1;
        among.machines = 3;
        among.models[0] = 5;
        among.models[2] = 6;
        const made_run lone_run = run_with(alone), shared_run = run_with(among);
        estimate_of(shared_run, MADE_CYCLES, 2 * COLUMNS + MADE_CYCLES);
        for (size_t counter = 0; counter < COLUMNS; counter++) {
            const wb_estimate lone = estimate_of(lone_run, counter, WB_INSTRUCTIONS),
                              shared = estimate_of(shared_run, COLUMNS + counter, WB_INSTRUCTIONS);
            cr_expect(lone.value == shared.value && lone.low == shared.low && lone.high == shared.high);
        }
    }
}

Test(true_costs, equal_machines_have_a_speed_up_of_exactly_1)
{
    const made_run run = run_with((made_setup){.machines = 2, .fraction = 0.01});
    const wb_estimate speed_up = estimate_of(run, MADE_CYCLES, COLUMNS + MADE_CYCLES);
    cr_expect(speed_up.value == 1);
    /* All that is left is the unit in n that may differ by a quarter. */
    expect_within(speed_up.standard_error, 0.25 / (double)wb_engine_summary(run.engine).samples, 0.05);
}

Test(true_costs, the_noise_that_machines_share_cancels_in_a_speed_up)
{
    int held = 0;
    double paired = 0, single = 0;
    for (uint64_t seed = 0; seed < SEEDS; seed++) {
        const made_run run =
            run_with((made_setup){.machines = 2, .models = {0, 1}, .seed = seed, .fraction = 0.01});
        const wb_estimate speed_up = estimate_of(run, MADE_CYCLES, COLUMNS + MADE_CYCLES),
                          cpi = estimate_of(run, MADE_CYCLES, WB_INSTRUCTIONS);
        held += holds(speed_up, run.totals[0][MADE_CYCLES] / run.totals[1][MADE_CYCLES]);
        paired += speed_up.standard_error / speed_up.value;
        single += cpi.standard_error / cpi.value;
    }
    /* Unpaired, it would be sqrt(2) times a single machine's. */
    cr_expect(held >= LEAST_HELD && paired < single, "%d hold, %g against %g", held, paired, single);
}

Test(true_costs, merged_samples_still_reproduce_the_totals)
{
    const made_run run =
        run_with((made_setup){.machines = 1, .fraction = 0.3, .sample_limit = WB_LEAST_SAMPLE_LIMIT});
    cr_assert(wb_engine_summary(run.engine).samples > 2 * WB_LEAST_SAMPLE_LIMIT);
    expect_within(estimate_of(run, MADE_STALLS, WB_INSTRUCTIONS).value,
                  run.totals[0][MADE_STALLS] / run.instructions, 1e-5);
}

/* The open start alone has more rows than are kept. With a lag, some are merged before their intervals run.
 */
Test(true_costs, they_reach_their_own_window_however_late_it_runs)
{
    made_setup asked = {.machines = 1, .fraction = 0.005, .has_windows = true};
    const wb_estimate prompt = estimate_of(run_with(asked), MADE_CYCLES, WB_INSTRUCTIONS);
    asked.lag = 15;
    const wb_estimate late = estimate_of(run_with(asked), MADE_CYCLES, WB_INSTRUCTIONS);
    expect_equal(late.value, prompt.value);
    expect_equal(late.standard_error, prompt.standard_error);
}

Test(true_costs, intervals_hold_with_windows)
{
    int held_cpis = 0, held_speed_ups = 0;
    double bias = 0, error = 0;
    for (uint64_t seed = 0; seed < SEEDS; seed++) {
        const made_run run = run_with((made_setup){
            .machines = 2, .models = {0, 1}, .seed = seed, .fraction = 0.005, .has_windows = true});
        const wb_estimate cpi = estimate_of(run, MADE_CYCLES, WB_INSTRUCTIONS);
        held_cpis += holds(cpi, run.totals[0][MADE_CYCLES] / run.instructions);
        held_speed_ups += holds(estimate_of(run, MADE_CYCLES, COLUMNS + MADE_CYCLES),
                                run.totals[0][MADE_CYCLES] / run.totals[1][MADE_CYCLES]);
        bias += (cpi.value - run.totals[0][MADE_CYCLES] / run.instructions) / SEEDS;
        error += cpi.standard_error / SEEDS;
        wb_engine_free(run.engine);
    }
    cr_expect(held_cpis >= LEAST_HELD && held_speed_ups >= LEAST_HELD, "%d and %d", held_cpis,
              held_speed_ups);
    cr_expect(fabs(bias) < 3 * error / sqrt(SEEDS), "%g of %g", bias, error);
}

Test(true_costs, a_later_run_can_learn_from_a_speed_up)
{
    made_setup asked = {.machines = 2, .models = {0, 1}, .fraction = 0.01};
    const made_run first = run_with(asked);
    asked.teacher = first.engine;
    asked.fraction = 0.04;
    const made_run second = run_with(asked);
    const wb_estimate speed_up = estimate_of(second, MADE_CYCLES, COLUMNS + MADE_CYCLES);
    cr_expect(holds(wb_estimate_at(speed_up, 0.997),
                    second.totals[0][MADE_CYCLES] / second.totals[1][MADE_CYCLES]));
    /* Four times the samples halve the error. */
    cr_expect(speed_up.standard_error <
              0.6 * estimate_of(first, MADE_CYCLES, COLUMNS + MADE_CYCLES).standard_error);
}

/* Half of the full cost lies in stalls that no sample has met, and that no weights can reproduce. */
Test(true_costs, what_the_samples_cannot_match_widens_the_interval)
{
    wb_engine *const engine = engine_for(&(made_setup){.machines = 1, .fraction = 0.01});
    const wb_description described = description_of(0, INSTRUCTIONS);
    for (size_t i = 0; i < INTERVALS; i++) {
        wb_engine_describe(engine, &described);
        wb_engine_step(engine);
        wb_engine_record(engine, INSTRUCTIONS, (const double[COLUMNS]){[MADE_CYCLES] = INSTRUCTIONS});
    }
    cr_assert(wb_engine_add_true_costs(engine, &(double){INTERVALS * described.costs[0]}) == WB_OK);
    expect_within(estimate_of((made_run){.engine = engine}, MADE_CYCLES, WB_INSTRUCTIONS).standard_error, 0.5,
                  1e-3);
}

Test(true_costs, misuse_is_refused)
{
    wb_engine *const engine =
        engine_for(&(made_setup){.machines = 2, .fraction = 0.01, .hides_true_costs = true});
    const double costs[] = {1, 1};
    cr_expect(wb_engine_add_true_costs(engine, costs) == WB_BAD_ARGUMENT);
    static const size_t bad[][3] = {{0, 0, 1}, {3, 0, 1}, {2, 0, 0}, {2, 0, 3}, {2, 2, 1}, {2, SIZE_MAX, 2}};
    for (size_t i = 0; i < COUNT_OF(bad); i++)
        cr_expect(wb_engine_use_true_costs(engine, bad[i][0], bad[i][1], bad[i][2]) == WB_BAD_ARGUMENT);
    cr_assert(wb_engine_use_true_costs(engine, 2, MADE_STALLS, 1) == WB_OK);
    cr_expect(wb_engine_use_true_costs(engine, 2, MADE_STALLS, 1) == WB_BAD_ARGUMENT);
    wb_engine_step(engine);
    cr_expect(wb_engine_record(engine, INSTRUCTIONS, (const double[]){1, 1, 1, -1}) == WB_BAD_ARGUMENT);
    cr_assert(wb_engine_record(engine, INSTRUCTIONS, (const double[]){1, 1, 1, 1}) == WB_OK);
    wb_estimate cpi;
    cr_expect(wb_engine_estimate(engine, MADE_CYCLES, WB_INSTRUCTIONS, &cpi) == WB_BAD_ARGUMENT,
              "costs are owed");
    cr_expect(wb_engine_add_true_costs(engine, NULL) == WB_BAD_ARGUMENT &&
              wb_engine_add_true_costs(engine, (const double[]){1, NAN}) == WB_BAD_ARGUMENT);
    cr_expect(wb_engine_add_true_costs(engine, costs) == WB_OK &&
              wb_engine_estimate(engine, MADE_CYCLES, WB_INSTRUCTIONS, &cpi) == WB_OK);
}
