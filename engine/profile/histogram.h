/* Counts by distance while they are being gathered, in any order. Zero it to begin. */
#ifndef ENGINE_PROFILE_HISTOGRAM_H
#define ENGINE_PROFILE_HISTOGRAM_H

#include "grow.h"

#include <warmbit/profile.h>

typedef struct tally {
    uint64_t *counts;
    size_t capacity;
} tally;

static inline bool tally_add(tally *counts, uint64_t distance, uint64_t count)
{
    if (distance >= counts->capacity &&
        !grow_array(&counts->counts, &counts->capacity, distance + 1, sizeof(uint64_t)))
        return false;
    counts->counts[distance] += count;
    return true;
}

/* Moves the counts into a new histogram, and leaves the tally empty. */
wb_status tally_take(tally *counts, wb_histogram *histogram);
uint64_t histogram_total(const wb_histogram *histogram);

#endif
