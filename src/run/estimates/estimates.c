#include "run/estimates/estimates.h"

#include <math.h>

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

double rate_of(const trial *one, size_t design_index, size_t counter)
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

wb_estimate widened(wb_estimate estimate, warmup_error by)
{
    estimate.value = at_least(estimate.value, 0);
    estimate.low = at_least(estimate.low - by.below, 0);
    estimate.high = at_least(estimate.high, 0) + by.above;
    return estimate;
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

wb_estimate estimated_misses(const trial *one, size_t design_index, structure which)
{
    return widened(estimated_rate(one, design_index, event_counter(which, MISSES)),
                   miss_error(one, design_index, which));
}

wb_estimate estimated_count(const trial *one, size_t design_index, const named_counter *named)
{
    /* Any cold access might have counted otherwise, here and in the level below. */
    const machine_config *const config = one->lane->machines->members[design_index].config;
    const structure decides = named->owner == DRAM ? config_last_level(config) : named->owner;
    const warmup_error cold = miss_error(one, design_index, decides);
    const wb_estimate rate = estimated_rate(one, design_index, named->counter);
    const double either_way = fmin(fmax(cold.below, cold.above), fabs(rate.value));
    return scaled(widened(rate, (warmup_error){either_way, either_way}),
                  (double)lane_summary(one->lane).instructions);
}

wb_estimate estimated_miss_latency(const trial *one, size_t design_index, structure which)
{
    const size_t first = lane_column(one->lane, design_index, 0);
    return widened(
        ratio(one, first + event_counter(which, MISS_CYCLES), first + event_counter(which, MISSES)),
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

/* A share of some counts in others, which lies between 0 and 1. */
static wb_estimate as_share(wb_estimate estimate)
{
    estimate = widened(estimate, (warmup_error){0, 0});
    estimate.value = estimate.value > 1 ? 1 : estimate.value;
    estimate.low = estimate.low > 1 ? 1 : estimate.low;
    estimate.high = estimate.high > 1 ? 1 : estimate.high;
    return estimate;
}

prefetch_estimates estimated_prefetching(const trial *one, size_t design_index, structure which)
{
    const size_t first = lane_column(one->lane, design_index, event_counter(which, 0)),
                 useful = first + USEFUL_PREFETCHES;
    const wb_estimate late = as_share(ratio(one, first + LATE_PREFETCHES, useful));
    return (prefetch_estimates){
        .accuracy = as_share(ratio(one, useful, first + PREFETCHES)),
        .coverage = as_share(ratio(one, useful, first + WANTED_LINES)),
        .timeliness = {.value = 1 - late.value, .low = 1 - late.high, .high = 1 - late.low}};
}
