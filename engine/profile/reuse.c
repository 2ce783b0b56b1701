/* The one profile behind MRRL, BLRL and MSE. A pair is profiled on its own: what came before it has been
 * left in the machine by the previous sample, so the map holds one pair's addresses at most. */
#include "profile/address_map.h"
#include "profile/histogram.h"

#include <stdlib.h>

struct wb_reuse {
    address_map last_times; /* Plus 1 */
    uint64_t unit_start;    /* 0 outside a unit, so that nothing counts as crossing into it */
    uint64_t latest;
    tally latencies, crossings, uniques;
};

wb_reuse *wb_reuse_new(void)
{
    return calloc(1, sizeof(wb_reuse));
}

void wb_reuse_free(wb_reuse *reuse)
{
    if (!reuse)
        return;
    address_map_release(&reuse->last_times);
    free(reuse->latencies.counts);
    free(reuse->crossings.counts);
    free(reuse->uniques.counts);
    free(reuse);
}

wb_status wb_reuse_touch(wb_reuse *reuse, uint64_t address, uint64_t time)
{
    if (time < reuse->latest || time == UINT64_MAX)
        return WB_BAD_ARGUMENT;
    reuse->latest = time;
    uint64_t *const entry = address_map_at(&reuse->last_times, address);
    if (!entry)
        return WB_NO_MEMORY;
    const uint64_t previous = *entry - 1;
    const bool is_reuse = *entry;
    *entry = time + 1;
    if (!is_reuse)
        return WB_OK;
    return tally_add(&reuse->latencies, time - previous, 1) &&
                   (previous >= reuse->unit_start ||
                    tally_add(&reuse->crossings, reuse->unit_start - previous, 1))
               ? WB_OK
               : WB_NO_MEMORY;
}

wb_status wb_reuse_begin_unit(wb_reuse *reuse, uint64_t time)
{
    if (time < reuse->latest)
        return WB_BAD_ARGUMENT;
    reuse->unit_start = reuse->latest = time;
    for (size_t i = 0; i < reuse->last_times.capacity; i++) {
        const uint64_t value = reuse->last_times.entries[i].value;
        if (value && !tally_add(&reuse->uniques, time - (value - 1), 1))
            return WB_NO_MEMORY;
    }
    return WB_OK;
}

wb_status wb_reuse_end_unit(wb_reuse *reuse, wb_reuse_profile *profile)
{
    address_map_release(&reuse->last_times);
    reuse->unit_start = 0;
    const wb_status statuses[] = {tally_take(&reuse->latencies, &profile->latencies),
                                  tally_take(&reuse->crossings, &profile->crossings),
                                  tally_take(&reuse->uniques, &profile->uniques)};
    return statuses[0] == WB_OK && statuses[1] == WB_OK ? statuses[2] : WB_NO_MEMORY;
}

void wb_reuse_profile_release(wb_reuse_profile *profile)
{
    wb_histogram_release(&profile->latencies);
    wb_histogram_release(&profile->crossings);
    wb_histogram_release(&profile->uniques);
}
