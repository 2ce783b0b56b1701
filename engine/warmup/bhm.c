/* Branch history matching: give the warm-up budget to the units that gain most from it. It has nothing to say
 * of caches, which are warmed throughout. */
#include "method.h"
#include "profile/histogram.h"

#include <stdlib.h>

/* A unit's best next move. */
typedef struct offer {
    double slope;
    uint64_t length;
} offer;

/* Looks one step ahead, and further only as far as the next match. */
static offer next_offer(const wb_histogram *matches, uint64_t lead, uint64_t step)
{
    offer best = {0, 0};
    uint64_t gained = 0;
    for (size_t i = 0; i < matches->count; i++) {
        const uint64_t distance = matches->buckets[i].distance;
        if (distance <= lead)
            continue;
        if (!best.length)
            best.length = (distance - lead + step - 1) / step * step;
        if (distance > lead + best.length)
            break;
        gained += matches->buckets[i].count;
    }
    if (gained)
        best.slope = (double)gained / (double)histogram_total(matches) / (double)best.length;
    return best;
}

wb_status wb_bhm_leads(const wb_histogram *matches, size_t count, uint64_t budget, uint64_t step,
                       wb_unit *units)
{
    if (step == 0)
        return WB_BAD_ARGUMENT;
    offer *const offers = calloc(count + 1, sizeof(offer));
    if (!offers)
        return WB_NO_MEMORY;
    for (size_t i = 0; i < count; i++) {
        units[i].memory_lead = LEAD_ALWAYS;
        units[i].branch_lead = 0;
        offers[i] = next_offer(&matches[i], 0, step);
    }
    for (;;) {
        size_t steepest = count; /* The spare offer, with no slope */
        for (size_t i = 0; i < count; i++)
            if (offers[i].slope > offers[steepest].slope && offers[i].length <= budget)
                steepest = i;
        if (steepest == count)
            break;
        budget -= offers[steepest].length;
        units[steepest].branch_lead += offers[steepest].length;
        offers[steepest] = next_offer(&matches[steepest], units[steepest].branch_lead, step);
    }
    free(offers);
    return WB_OK;
}

const warmup_method warmup_bhm = PROFILED_WARMUP("bhm");
