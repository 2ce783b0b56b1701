/* Every sample has the same counts here, so the estimates are those counts, and the allowances follow by
 * hand. */
#include "run/estimates/pairing.h"
#include "support/harness.h"
#include "support/rig.h"

enum { INTERVAL = 10000, INTERVALS = 1000, DESIGNS = 2 };

typedef struct setting {
    design designs[DESIGNS];
    trial one;
    experiment test;
} setting;

static setting *setting_of(wb_method method, const char *second_machine)
{
    setting *const made = allocate(1, sizeof *made);
    made->designs[0].config = config_with("");
    made->designs[1].config = config_with(second_machine);
    made->test = (experiment){.designs = made->designs, .design_count = DESIGNS};
    wb_config config = wb_config_default();
    config.method = method;
    config.warmup = wb_method_default_warmup(method);
    config.fraction = 0.2;
    made->one.lane = lane_new(&config, (lane_shortcuts){0}, made->designs, DESIGNS, &(failure){0});
    for (size_t i = 0; i < DESIGNS; i++)
        made->one.lane->counts.row[lane_column(made->one.lane, i, CYCLES)] = 2 * INTERVAL;
    return made;
}

static double *row_of(const setting *own, size_t index)
{
    return own->one.lane->counts.row + lane_column(own->one.lane, index, 0);
}

static double *twins_of(const setting *own)
{
    return row_of(own, 0) + lane_extra_counter(own->one.lane, 0);
}

static void set_cold(double *row, structure which, double misses, double cold_misses, double accesses,
                     double cold_accesses)
{
    row[event_counter(which, MISSES)] = misses;
    row[event_counter(which, COLD_MISSES)] = cold_misses;
    row[event_counter(which, SRAM_ACCESSES)] = accesses;
    row[event_counter(which, SRAM_COLD_ACCESSES)] = cold_accesses;
}

static const trial *sampled(setting *own)
{
    lane *const taken = own->one.lane;
    const wb_description same = {
        .size = sizeof same, .instructions = INTERVAL, .costs = {INTERVAL}, .code = {1}};
    for (int i = 0; i < INTERVALS; i++) {
        cr_assert(!lane_is_guided(taken) || wb_engine_describe(taken->engine, &same) == WB_OK);
        if (wb_engine_step(taken->engine).replay)
            wb_engine_replayed(taken->engine);
        cr_assert(wb_engine_record(taken->engine, INTERVAL, taken->counts.row) == WB_OK);
    }
    cr_assert(lane_update_estimates(taken, &(failure){0}));
    return &own->one;
}

static void lose_code(const setting *own)
{
    cr_assert(selection_take(own->one.lane->select, &(stretch){.kind = STRETCH_COUNTED, .instructions = 1},
                             NULL, &(failure){0}));
}

/* In counts for each interval. */
#define expect_error(found, expected_below, expected_above)          \
    do {                                                             \
        const warmup_error found_ = found;                           \
        expect_within(found_.below *INTERVAL, expected_below, 1e-6); \
        expect_within(found_.above *INTERVAL, expected_above, 1e-6); \
    } while (0)

Test(allowances, cold_misses_may_be_hits_and_cold_hits_may_be_misses)
{
    setting *const own = setting_of(WB_METHOD_GUIDED, "");
    set_cold(row_of(own, 0), L2, 100, 10, 1000, 50);
    const trial *const one = sampled(own);
    const double cost = own->designs->config.caches[LLC].latency;
    expect_error(miss_error(one, 0, L2), 10, 100 * 50.0 / 1000);
    expect_error(cycle_error(one, 0, FROM_MEMORY), 10 * cost, 5 * cost);
    expect_error(cycle_error(one, 0, FROM_PREDICTORS), 0, 0);
    expect_error(cycle_error(one, 1, FROM_BOTH), 0, 0);
}

Test(allowances, only_the_guided_method_has_any)
{
    setting *const own = setting_of(WB_METHOD_TRANSPARENT, "");
    set_cold(row_of(own, 0), L2, 100, 10, 1000, 50);
    expect_error(cycle_error(sampled(own), 0, FROM_BOTH), 0, 0);
}

Test(allowances, after_lost_code_false_hits_are_bounded_and_the_last_level_costs_its_stalls)
{
    setting *const own = setting_of(WB_METHOD_GUIDED, "");
    set_cold(row_of(own, 0), LLC, 100, 10, 120, 12);
    set_cold(row_of(own, 1), LLC, 100, 10, 200, 100);
    row_of(own, 0)[FIRST_CAUSE + CAUSE_MEMORY] = 2000;
    row_of(own, 0)[FIRST_CAUSE + CAUSE_STORES] = 1000;
    row_of(own, 1)[FIRST_CAUSE + CAUSE_MEMORY] = 1e6;
    const trial *const one = sampled(own);
    const double latency = own->designs->config.memory_latency;
    expect_error(cycle_error(one, 0, FROM_BOTH), 10 * latency, 10 * latency);
    lose_code(own);
    /* The first has only two cold hits, and the second's are held to its false misses. */
    expect_error(cycle_error(one, 0, FROM_BOTH), 10 * 30, 2 * 30);
    expect_error(cycle_error(one, 1, FROM_BOTH), 10 * latency, 10 * latency);
}

Test(allowances, cold_misses_that_a_gauge_finds_real_cost_nothing)
{
    setting *const own = setting_of(WB_METHOD_GUIDED, "");
    set_cold(row_of(own, 0), gauged_structures[0], 100, 40, 200, 100);
    twins_of(own)[FIRST_REAL_COLD_MISSES] = 37;
    const trial *const one = sampled(own);
    lose_code(own);
    expect_error(miss_error(one, 0, gauged_structures[0]), 3, 3);
}

Test(allowances, the_twins_excess_counts_on_its_own_side_and_what_tipped_on_both)
{
    for (int sign = -1; sign <= 1; sign += 2) {
        setting *const own = setting_of(WB_METHOD_GUIDED, "");
        twins_of(own)[TWIN_MISPREDICTIONS] = 8 * sign;
        twins_of(own)[TWIN_TIPPED] = 3;
        twins_of(own)[TWIN_BTB_MISSES] = 5 * sign;
        set_cold(row_of(own, 0), BRANCH, 100, 1, 1000, 0);
        const trial *const one = sampled(own);
        expect_error(miss_error(one, 0, BRANCH), 1 + (sign > 0 ? 8 : 3), sign > 0 ? 3 : 8);
        expect_error(miss_error(one, 0, BTB), sign > 0 ? 5 : 0, sign > 0 ? 0 : 5);
        expect_error(cycle_error(one, 0, FROM_MEMORY), 0, 0);
    }
}

Test(allowances, errors_that_two_machines_share_cancel_in_a_speed_up)
{
    for (int differs = 0; differs < 2; differs++) {
        setting *const own =
            setting_of(WB_METHOD_GUIDED, differs ? "branch.predictor=bimodal" : "core.rob=64");
        for (size_t i = 0; i < DESIGNS; i++) {
            set_cold(row_of(own, i), L2, 100, i ? 14 : 10, 1000, 50);
            set_cold(row_of(own, i), BRANCH, 100, 6, 1000, 20);
        }
        const machine_config *const config = &own->designs->config;
        /* Of two predictors, one may be 6 too high while the other is 2 too low. */
        const double cycles =
            4.0 * config_miss_cost(config, L2) + differs * (6.0 + 2) * config_miss_cost(config, BRANCH);
        expect_within(estimated_speedup(&own->test, sampled(own), 1).allowance, cycles / (2 * INTERVAL),
                      1e-6);
    }
}
