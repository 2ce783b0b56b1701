#include "run/estimates/estimates.h"

#include <math.h>

/* A replay restores contents from a sieved record and without timing, which no warm bit can see. These shares
 * of the cycles, of the stalls beyond the first level, and of a count of misses are allowed for it. */
static const double replay_share_of_cycles = 0.0005, replay_share_of_stalls = 0.005,
                    replay_share_of_misses = 0.01;
/* A counter that branches share can stay in either of two cycles, and code between windows may have tipped
 * it. This share of the mispredictions there is allowed for it. */
static const double gap_share_of_mispredictions = 0.05;

enum { FREEDOM_OF_A_LATER_ROUND = 20 };

static wb_estimate ratio(const trial *one, size_t numerator, size_t denominator)
{
    wb_estimate estimate;
    wb_engine_estimate(one->lane->engine, numerator, denominator, &estimate);
    return estimate;
}

wb_estimate estimated_rate(const trial *one, size_t design_index, size_t counter)
{
    return ratio(one, lane_column(one->lane, design_index, counter), WB_INSTRUCTIONS);
}

static double rate_of(const trial *one, size_t design_index, size_t counter)
{
    return fmax(estimated_rate(one, design_index, counter).value, 0);
}

double estimated_share(const trial *one, size_t design_index, size_t part, size_t whole)
{
    const double all = rate_of(one, design_index, whole);
    return all > 0 ? fmin(rate_of(one, design_index, part) / all, 1) : NAN;
}

double relative_half_width(wb_estimate estimate)
{
    return (estimate.high - estimate.low) / 2 / estimate.value;
}

wb_estimate scaled(wb_estimate estimate, double factor)
{
    estimate.value *= factor;
    estimate.low *= factor;
    estimate.high *= factor;
    estimate.standard_error *= factor;
    return estimate;
}

static double at_least(double value, double least)
{
    return value < least ? least : value; /* Unlike fmax, this keeps a NaN */
}

/* How far the truth may lie below and above an estimate for reasons other than sampling. */
typedef struct warmup_error {
    double below, above;
} warmup_error;

static wb_estimate widened(wb_estimate estimate, warmup_error by)
{
    estimate.value = at_least(estimate.value, 0);
    estimate.low = at_least(estimate.low - by.below, 0);
    estimate.high = at_least(estimate.high, 0) + by.above;
    return estimate;
}

static bool replays(const trial *one)
{
    return one->lane->config.method == WB_METHOD_GUIDED;
}

static double unsimulated_share(const trial *one)
{
    const wb_summary summary = wb_engine_summary(one->lane->engine);
    return 1 - (double)summary.detailed_instructions / fmax((double)summary.instructions, 1);
}

/* Per instruction, either way. */
static double tipped_mispredictions(const trial *one, size_t design_index)
{
    const wb_window_summary windows = wb_engine_window_summary(one->lane->engine);
    const double unopened = (double)(windows.lead_in_instructions + windows.counted_instructions) /
                            fmax((double)wb_engine_summary(one->lane->engine).instructions, 1);
    return gap_share_of_mispredictions * unopened * rate_of(one, design_index, event_counter(BRANCH, MISSES));
}

/* In misses per instruction. Any cold miss might have been a hit, and cold hits might have missed as often as
 * accesses do in general. */
static warmup_error cold_error(const trial *one, size_t design_index, structure which)
{
    if (!replays(one))
        return (warmup_error){0, 0};
    const double cold_share = estimated_share(one, design_index, event_counter(which, SRAM_COLD_ACCESSES),
                                              event_counter(which, SRAM_ACCESSES));
    const double false_misses = rate_of(one, design_index, event_counter(which, COLD_MISSES)),
                 false_hits = fmax(cold_share, 0) * rate_of(one, design_index, event_counter(which, MISSES));
    if (which == BRANCH) {
        const double tipped = tipped_mispredictions(one, design_index);
        return (warmup_error){false_misses + tipped, false_hits + tipped};
    }
    if (!one->lane->has_missed || is_predictor(which))
        return (warmup_error){false_misses, false_hits};
    /* What an earlier window left in a cache suits the program no better than what it should hold. */
    const double cold_hits =
        rate_of(one, design_index, event_counter(which, SRAM_COLD_ACCESSES)) - false_misses;
    return (warmup_error){false_misses, fmin(fmin(false_hits, false_misses), fmax(cold_hits, 0))};
}

static double replay_allowance(const trial *one, size_t design_index)
{
    double stalls = 0;
    for (cause reason = CAUSE_FETCH; reason < CAUSE_COUNT; reason++)
        stalls += rate_of(one, design_index, FIRST_CAUSE + reason);
    const double cycles = rate_of(one, design_index, CYCLES);
    return replays(one)
               ? unsimulated_share(one) * (replay_share_of_cycles * cycles + replay_share_of_stalls * stalls)
               : 0;
}

typedef enum error_source { FROM_MEMORY = 1, FROM_PREDICTORS = 2, FROM_BOTH = 3 } error_source;

static warmup_error cycle_error(const trial *one, size_t design_index, error_source from)
{
    const double allowance = from & FROM_MEMORY ? replay_allowance(one, design_index) : 0;
    warmup_error total = {allowance, allowance};
    const double stalls = rate_of(one, design_index, FIRST_CAUSE + CAUSE_MEMORY) +
                          rate_of(one, design_index, FIRST_CAUSE + CAUSE_STORES);
    for (structure which = L1I; which < STRUCTURE_COUNT; which++) {
        if (!(from & (is_predictor(which) ? FROM_PREDICTORS : FROM_MEMORY)))
            continue;
        const warmup_error misses = cold_error(one, design_index, which);
        const double cost = cold_miss_cost(one->lane, design_index, which,
                                           rate_of(one, design_index, event_counter(which, MISSES)), stalls);
        total.below += misses.below * cost;
        total.above += misses.above * cost;
    }
    return total;
}

wb_estimate estimated_cpi(const experiment *test, const trial *one, size_t design_index)
{
    wb_estimate cpi =
        widened(estimated_rate(one, design_index, CYCLES), cycle_error(one, design_index, FROM_BOTH));
    const double least = config_least_cpi(&test->designs[design_index].config);
    cpi.value = at_least(cpi.value, least);
    cpi.low = at_least(cpi.low, least);
    cpi.high = at_least(cpi.high, least);
    return cpi;
}

static wb_estimate with_replay_allowance(const trial *one, wb_estimate estimate, warmup_error cold)
{
    const double allowance =
        replays(one) ? replay_share_of_misses * unsimulated_share(one) * fabs(estimate.value) : 0;
    return widened(estimate, (warmup_error){cold.below + allowance, cold.above + allowance});
}

wb_estimate estimated_misses(const trial *one, size_t design_index, structure which)
{
    return with_replay_allowance(one, estimated_rate(one, design_index, event_counter(which, MISSES)),
                                 cold_error(one, design_index, which));
}

wb_estimate estimated_count(const trial *one, size_t design_index, const named_counter *named)
{
    /* Any cold access might have counted otherwise, here and in the level below. */
    const machine_config *const config = one->lane->members[design_index].config;
    const structure decides = named->owner == DRAM ? config_last_level(config) : named->owner;
    const warmup_error cold = cold_error(one, design_index, decides);
    const wb_estimate rate = estimated_rate(one, design_index, named->counter);
    const double either_way = fmin(fmax(cold.below, cold.above), fabs(rate.value));
    return scaled(with_replay_allowance(one, rate, (warmup_error){either_way, either_way}),
                  (double)lane_summary(one->lane).instructions);
}

wb_estimate estimated_miss_latency(const trial *one, size_t design_index, structure which)
{
    const size_t first = lane_column(one->lane, design_index, 0);
    return with_replay_allowance(
        one, ratio(one, first + event_counter(which, MISS_CYCLES), first + event_counter(which, MISSES)),
        (warmup_error){0, 0});
}

void estimated_stack(const trial *one, size_t design_index, wb_estimate stack[CAUSE_COUNT])
{
    const warmup_error both = cycle_error(one, design_index, FROM_BOTH),
                       predictors = cycle_error(one, design_index, FROM_PREDICTORS),
                       memory = cycle_error(one, design_index, FROM_MEMORY);
    for (cause reason = CAUSE_BASE; reason < CAUSE_COUNT; reason++) {
        const warmup_error error = reason == CAUSE_BASE ? both : reason == CAUSE_BRANCH ? predictors : memory;
        stack[reason] = widened(estimated_rate(one, design_index, FIRST_CAUSE + reason), error);
    }
}

static wb_estimate paired(const trial *one, size_t design_index)
{
    return ratio(one, lane_column(one->lane, 0, CYCLES), lane_column(one->lane, design_index, CYCLES));
}

static double comparisons(const experiment *test)
{
    return fmax((double)test->design_count - 1, 1);
}

static config_difference likeness_to_first(const experiment *test, size_t design_index)
{
    return config_compare(&test->designs[0].config, &test->designs[design_index].config, "");
}

/* Warm-up errors that the two machines share cancel. Different parts may take a replay differently. */
static double unshared(const experiment *test, const trial *one, size_t design_index, double difference)
{
    if (likeness_to_first(test, design_index) == OTHER_PARTS)
        difference += replay_allowance(one, 0) + replay_allowance(one, design_index);
    return difference / rate_of(one, 0, CYCLES);
}

/* Two predictors are tipped independently. This is what the difference of their allowances lacks of the sum.
 */
static double tipped_apart(const experiment *test, const trial *one, size_t design_index)
{
    const machine_config *const first = &test->designs[0].config, *const other =
                                                                      &test->designs[design_index].config;
    return config_compare(first, other, "branch.") == SAME_MACHINE
               ? 0
               : 2 * fmin(tipped_mispredictions(one, 0) * config_miss_cost(first, BRANCH),
                          tipped_mispredictions(one, design_index) * config_miss_cost(other, BRANCH));
}

double estimated_speedup_allowance(const experiment *test, const trial *one, size_t design_index)
{
    const warmup_error first = cycle_error(one, 0, FROM_BOTH),
                       other = cycle_error(one, design_index, FROM_BOTH);
    return unshared(test, one, design_index,
                    fmax(fabs(first.below - other.below), fabs(first.above - other.above)) +
                        tipped_apart(test, one, design_index));
}

static double joint_confidence(const experiment *test, const trial *one)
{
    return 1 - (1 - one->config.confidence) / comparisons(test);
}

wb_estimate estimated_speedup(const experiment *test, const trial *one, size_t design_index)
{
    if (likeness_to_first(test, design_index) == SAME_MACHINE)
        return (wb_estimate){.value = 1, .low = 1, .high = 1};
    wb_estimate speedup = wb_estimate_at(paired(one, design_index), joint_confidence(test, one));
    const double allowance = speedup.value * estimated_speedup_allowance(test, one, design_index);
    speedup = widened(speedup, (warmup_error){allowance, allowance});
    /* A wide interval goes on below on a logarithmic scale, so that it never reaches 0. */
    speedup.low =
        at_least(speedup.low, fmin(speedup.value / 2, speedup.value * speedup.value / speedup.high));
    return speedup;
}

width_parts estimated_width_parts(const experiment *test, const trial *one, size_t design_index)
{
    wb_estimate sampled = design_index ? paired(one, design_index) : estimated_rate(one, 0, CYCLES);
    /* A few samples that dominate the variance make an interval far wider than its standard error would. That
     * passes quickly with more samples, and should not be scaled up with the rest. */
    sampled.freedom = fmax(sampled.freedom, FREEDOM_OF_A_LATER_ROUND);
    sampled.skew /= 2;
    const double own = replay_allowance(one, 0);
    return (width_parts){
        relative_half_width(wb_estimate_at(sampled, joint_confidence(test, one))),
        design_index ? unshared(test, one, design_index, fabs(own - replay_allowance(one, design_index)))
                     : own / rate_of(one, 0, CYCLES)};
}

double estimated_p_value(const experiment *test, const trial *one, size_t design_index)
{
    const double p_value = wb_estimate_p_value(paired(one, design_index), 1) * comparisons(test);
    return p_value > 1 ? 1 : p_value;
}
