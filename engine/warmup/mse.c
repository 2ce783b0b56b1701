/* Minimal subset evaluation: warm the caches for as long as it takes to see enough unique lines to have
 * touched them all over. It has nothing to say of predictors, which are warmed throughout. */
#include "method.h"

#include <math.h>
#include <warmbit/profile.h>

/* 1 - (sum for k < n of C(N,k) k^m) / (sum for k <= n), which is the last term's share of the sum. */
static double chance_of_covering(uint32_t sets, uint32_t wanted, double lines)
{
    double sum = 1, log_choices = 0; /* Relative to the last term */
    for (uint32_t k = wanted - 1; k >= 1; k--) {
        log_choices += log((k + 1.0) / (sets - k));
        sum += exp(log_choices + lines * log((double)k / wanted));
    }
    return 1 / sum;
}

uint64_t wb_mse_lines(uint32_t sets, uint32_t ways, double probability, double alpha, double beta)
{
    if (!(sets && ways && probability > 0 && probability < 1 && alpha > 0 && alpha <= 1 && beta > 0 &&
          beta <= 1))
        return 0;
    const uint32_t wanted = (uint32_t)ceil(alpha * sets);
    uint64_t too_few = 0, enough = 1;
    for (; chance_of_covering(sets, wanted, (double)enough) < probability; enough *= 2)
        too_few = enough;
    while (enough - too_few > 1) {
        const uint64_t middle = too_few + (enough - too_few) / 2;
        *(chance_of_covering(sets, wanted, (double)middle) < probability ? &too_few : &enough) = middle;
    }
    return enough * (uint64_t)ceil(beta * ways);
}

void wb_mse_leads(const wb_reuse_profile streams[WB_STREAMS], uint64_t lines, wb_unit *unit)
{
    unit->memory_lead = wb_histogram_reach(&streams[WB_STREAM_DATA].uniques, lines);
    unit->branch_lead = LEAD_ALWAYS;
}

const warmup_method warmup_mse = PROFILED_WARMUP("mse");
