/* Measures the chance that a cold miss in a window is a false one, which the whole past would have made a hit.
 *
 * A cold entry has lain untouched for all of the lead-in. So the gauge watches the entries that lie untouched
 * for half of it or more, and sees how they end: in a hit on a line that the last window did not leave there,
 * which a shorter lead-in would have missed, or replaced, which is a miss after any lead-in. Hits grow rarer
 * with the wait, so the share errs on the high side. If no such entry ends either way, it is 1. */
#ifndef RUN_MACHINES_COLD_GAUGE_H
#define RUN_MACHINES_COLD_GAUGE_H

#include "model/memory/cache.h"

typedef struct watched_entry {
    uint64_t tag;
    uint32_t touched_at; /* The last segment to do so, counted from 1; 0 for none */
    bool is_new;         /* Its line came after the gap */
} watched_entry;

typedef struct wait_endings {
    uint64_t hits, replacements;
} wait_endings;

/* Zero, with `level` set, is a fresh one. */
typedef struct cold_gauge {
    cache *level;
    watched_entry *entries;
    wait_endings *endings; /* By the segments waited */
    size_t ending_capacity;
    uint32_t segments;
    cache_counts at_gap;
    bool is_watching;
    double true_share; /* Of the cold misses, those that are found to be real */
} cold_gauge;

/* Code was lost, and the cache's warm bits are clear. */
void gauge_begin(cold_gauge *own);
/* A segment of the lead-in is over. The gauge borrows the warm bits, and gives them back after the last. */
void gauge_end_segment(cold_gauge *own, bool is_last);
void gauge_release(cold_gauge *own);

#endif
