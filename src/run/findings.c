#include "run/findings.h"

#include <math.h>

/* A replay restores contents from a sieved record and without timing, which no warm bit can see. These shares
 * of the cycles, and of the stalls beyond the first level, are allowed for it. */
static const double replay_share_of_cycles = 0.001, replay_share_of_stalls = 0.01;

static wb_estimate ratio(const trial *one, size_t numerator, size_t denominator)
{
    wb_estimate estimate;
    wb_engine_estimate(one->lane->engine, numerator, denominator, &estimate);
    return estimate;
}

wb_estimate finding_rate(const trial *one, size_t design_index, size_t counter)
{
    return ratio(one, lane_column(design_index, counter), WB_INSTRUCTIONS);
}

static double rate_of(const trial *one, size_t design_index, size_t counter)
{
    return fmax(finding_rate(one, design_index, counter).value, 0);
}

double finding_share(const trial *one, size_t design_index, size_t part, size_t whole)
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

static double not_negative(double value)
{
    return value < 0 ? 0 : value; /* Unlike fmax, this keeps a NaN */
}

/* How far the truth may lie below and above an estimate for reasons other than sampling. */
typedef struct doubt {
    double below, above;
} doubt;

static wb_estimate widened(wb_estimate estimate, doubt by)
{
    estimate.value = not_negative(estimate.value);
    estimate.low = not_negative(estimate.low - by.below);
    estimate.high = not_negative(estimate.high) + by.above;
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

/* In misses per instruction. Any cold miss might have been a hit, and cold hits might have missed as often as
 * accesses do in general. */
static doubt cold_doubt(const trial *one, size_t design_index, structure which)
{
    if (!replays(one))
        return (doubt){0, 0};
    const double cold_share = finding_share(one, design_index, event_counter(which, SRAM_COLD_ACCESSES),
                                            event_counter(which, SRAM_ACCESSES));
    return (doubt){rate_of(one, design_index, event_counter(which, COLD_MISSES)),
                   fmax(cold_share, 0) * rate_of(one, design_index, event_counter(which, MISSES))};
}

/* The most cycles that one more miss adds: the latency of whatever serves it, with no overlap. */
static double miss_cost(const machine_config *config, structure which)
{
    if (which == BRANCH || which == BTB)
        return which == BTB ? config->btb_miss_penalty : config->mispredict_penalty + 2;
    if (which >= ITLB)
        return which != STLB && config_has(config, STLB) ? config->stlb_latency : config->walk_latency;
    for (structure next = which < L2 ? L2 : which + 1; next <= LLC; next++)
        if (config_has(config, next))
            return config->caches[next].latency;
    return config->memory_latency;
}

static double replay_allowance(const trial *one, size_t design_index)
{
    double stalls = 0;
    for (cause culprit = CAUSE_FETCH; culprit < CAUSE_COUNT; culprit++)
        stalls += rate_of(one, design_index, FIRST_CAUSE + culprit);
    const double cycles = rate_of(one, design_index, CYCLES);
    return replays(one)
               ? unsimulated_share(one) * (replay_share_of_cycles * cycles + replay_share_of_stalls * stalls)
               : 0;
}

static doubt cycle_doubt(const experiment *test, const trial *one, size_t design_index)
{
    const double allowance = replay_allowance(one, design_index);
    doubt total = {allowance, allowance};
    for (structure which = L1I; which < STRUCTURE_COUNT; which++) {
        const doubt misses = cold_doubt(one, design_index, which);
        const double cost = miss_cost(&test->designs[design_index].config, which);
        total.below += misses.below * cost;
        total.above += misses.above * cost;
    }
    return total;
}

wb_estimate finding_cpi(const experiment *test, const trial *one, size_t design_index)
{
    return widened(finding_rate(one, design_index, CYCLES), cycle_doubt(test, one, design_index));
}

double finding_lasting_share(const trial *one)
{
    return replay_allowance(one, 0) / rate_of(one, 0, CYCLES);
}

/* A count that no sample saw is not known to be zero. It is unlikely to exceed what would have shown once. */
static wb_estimate with_unseen_bound(const trial *one, wb_estimate estimate)
{
    const wb_summary summary = wb_engine_summary(one->lane->engine);
    const double measured = (double)summary.measured_instructions;
    if (estimate.high <= 0)
        estimate.high = -log(1 - one->config.confidence) * (1 / measured - 1 / (double)summary.instructions);
    return estimate;
}

wb_estimate finding_misses(const trial *one, size_t design_index, structure which)
{
    const wb_estimate misses =
        with_unseen_bound(one, finding_rate(one, design_index, event_counter(which, MISSES)));
    const double allowance =
        replays(one) ? replay_share_of_stalls * unsimulated_share(one) * fabs(misses.value) : 0;
    const doubt cold = cold_doubt(one, design_index, which);
    return widened(misses, (doubt){cold.below + allowance, cold.above + allowance});
}

void finding_stack(const trial *one, size_t design_index, wb_estimate stack[CAUSE_COUNT])
{
    double sum = 0;
    for (size_t i = 0; i < CAUSE_COUNT; i++) {
        stack[i] = widened(finding_rate(one, design_index, FIRST_CAUSE + i), (doubt){0, 0});
        sum += stack[i].value;
    }
    /* The sum is off only where a regression made a rare cause negative. */
    const double factor = rate_of(one, design_index, CYCLES) / sum;
    for (size_t i = 0; i < CAUSE_COUNT && sum > 0; i++)
        stack[i] = scaled(stack[i], factor);
}

static wb_estimate paired(const trial *one, size_t design_index)
{
    return ratio(one, lane_column(0, CYCLES), lane_column(design_index, CYCLES));
}

static double comparisons(const experiment *test)
{
    return fmax((double)test->design_count - 1, 1);
}

static bool have_same_parts(const machine_config *one, const machine_config *other)
{
    for (size_t i = 0; i < parameter_count; i++)
        if (parameter_part(&parameters[i], one) != parameter_part(&parameters[i], other))
            return false;
    return true;
}

wb_estimate finding_speedup(const experiment *test, const trial *one, size_t design_index)
{
    if (design_index == 0)
        return (wb_estimate){.value = 1, .low = 1, .high = 1};
    const double confidence = 1 - (1 - one->config.confidence) / comparisons(test);
    const wb_estimate speedup = wb_estimate_at(paired(one, design_index), confidence);
    /* Warm-up errors that the two machines share cancel. Different parts may take a replay differently. */
    const doubt first = cycle_doubt(test, one, 0), other = cycle_doubt(test, one, design_index);
    double unshared = fmax(fabs(first.below - other.below), fabs(first.above - other.above));
    if (!have_same_parts(&test->designs[0].config, &test->designs[design_index].config))
        unshared += replay_allowance(one, 0) + replay_allowance(one, design_index);
    unshared /= rate_of(one, design_index, CYCLES);
    return widened(speedup, (doubt){unshared, unshared});
}

double finding_p_value(const experiment *test, const trial *one, size_t design_index)
{
    const double p_value = wb_estimate_p_value(paired(one, design_index), 1) * comparisons(test);
    return p_value > 1 ? 1 : p_value;
}
