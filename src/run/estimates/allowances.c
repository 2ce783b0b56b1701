#include "run/estimates/allowances.h"

#include "run/estimates/estimates.h"

#include <math.h>

/* A cold miss might have been a hit, but for those that a gauge has found to be real. Cold hits might have
 * missed as often as accesses do in general. */
static warmup_error cold_error(const trial *one, size_t design_index, structure which)
{
    const double cold_share = estimated_share(one, design_index, event_counter(which, SRAM_COLD_ACCESSES),
                                              event_counter(which, SRAM_ACCESSES));
    const double cold_misses = rate_of(one, design_index, event_counter(which, COLD_MISSES)),
                 false_hits = fmax(cold_share, 0) * rate_of(one, design_index, event_counter(which, MISSES));
    if (!lane_has_lost_code(one->lane) || is_predictor(which))
        return (warmup_error){cold_misses, false_hits};
    double real_misses = 0, gauged_hits = 0;
    for (size_t i = 0; i < GAUGED_STRUCTURES; i++)
        if (gauged_structures[i] == which) {
            real_misses =
                rate_of(one, design_index, lane_extra_counter(one->lane, FIRST_REAL_COLD_MISSES + i));
            gauged_hits = rate_of(one, design_index, lane_extra_counter(one->lane, FIRST_FALSE_HITS + i));
        }
    const double false_misses = fmax(cold_misses - real_misses, 0),
                 cold_hits =
                     rate_of(one, design_index, event_counter(which, SRAM_COLD_ACCESSES)) - cold_misses;
    /* Where no gauge can tell, what an earlier window left suits the program no better than what it should.
     */
    return (warmup_error){false_misses,
                          fmin(fmax(gauged_hits, fmin(false_hits, false_misses)), fmax(cold_hits, 0))};
}

/* Between windows, the whole latency would be far too generous for the last level. It is charged what its
 * misses really stall. */
static double miss_cost(const trial *one, size_t design_index, structure which)
{
    const machine_config *const config = one->lane->machines->members[design_index].config;
    const double latency = config_miss_cost(config, which);
    if (!lane_has_lost_code(one->lane) || which != config_last_level(config))
        return latency;
    const double stalls = rate_of(one, design_index, FIRST_CAUSE + CAUSE_MEMORY) +
                          rate_of(one, design_index, FIRST_CAUSE + CAUSE_STORES);
    return fmin(latency, stalls / rate_of(one, design_index, event_counter(which, MISSES)));
}

/* The predictors are nearer to the truth than their twin is to them, and on the same side. */
static warmup_error lead_in_error(const trial *one, size_t design_index, structure which)
{
    const size_t first = lane_extra_counter(one->lane, 0);
    const double excess =
        estimated_rate(one, design_index, first + (which == BTB ? TWIN_BTB_MISSES : TWIN_MISPREDICTIONS))
            .value;
    const double tipped = which == BTB ? 0 : rate_of(one, design_index, first + TWIN_TIPPED);
    return (warmup_error){fmax(excess, tipped), fmax(-excess, tipped)};
}

warmup_error miss_error(const trial *one, size_t design_index, structure which)
{
    if (!lane_is_guided(one->lane))
        return (warmup_error){0, 0};
    const warmup_error cold = cold_error(one, design_index, which),
                       learned = is_predictor(which) ? lead_in_error(one, design_index, which)
                                                     : (warmup_error){0, 0};
    return (warmup_error){cold.below + learned.below, cold.above + learned.above};
}

warmup_error cycle_error(const trial *one, size_t design_index, error_source from)
{
    warmup_error total = {0, 0};
    for (structure which = L1I; which < STRUCTURE_COUNT; which++) {
        if (!(from & (is_predictor(which) ? FROM_PREDICTORS : FROM_MEMORY)))
            continue;
        const warmup_error misses = miss_error(one, design_index, which);
        const double cost = miss_cost(one, design_index, which);
        total.below += misses.below * cost;
        total.above += misses.above * cost;
    }
    return total;
}
