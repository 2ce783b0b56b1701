/* Measures the chance that a cold miss in a window is a false one, which the whole past would have made a
 * hit, and the same for a cold hit.
 *
 * A false miss comes to a line that the last window did not leave there, after a wait longer than the
 * lead-in. So the gauge notes how long each entry lies untouched, and whether that ends in a hit or in a
 * replacement. It does so in the open start, which shows waits of any length, and in each lead-in, which
 * shows the present phase. */
#ifndef RUN_MACHINES_COLD_GAUGE_H
#define RUN_MACHINES_COLD_GAUGE_H

#include "model/memory/cache.h"

typedef struct watched_entry {
    uint64_t tag;
    uint32_t touched_at; /* The last segment to do so, counted from 1; 0 for none */
    bool is_new;         /* Its line came during the watch */
} watched_entry;

typedef struct wait_endings {
    uint64_t new_hits, old_hits, replacements;
    uint64_t first_touches, first_replacements; /* Of entries that the watch had not seen touched */
} wait_endings;

typedef struct watch {
    wait_endings *endings; /* By the segments waited */
    size_t capacity;
    uint32_t segments; /* That have begun */
    cache_counts before;
    double fills_per_miss; /* Set at its end */
} watch;

typedef enum gauge_state {
    GAUGE_IDLE,
    GAUGE_IN_START,
    GAUGE_PAUSED, /* In the start, for a sample */
    GAUGE_IN_LEAD_IN
} gauge_state;

/* Zero, with `level` set, is a fresh one. While it watches, it borrows the warm bits to see what is touched.
 */
typedef struct cold_gauge {
    cache *level;
    gauge_state state;
    watched_entry *entries;
    watch start, lead_in;
    double real_share;      /* Of the present cold misses */
    double false_hit_share; /* Of the present cold accesses: hits on lines that the gap may have pushed out */
} cold_gauge;

/* In the open start, where all is warm: a segment is over, and the watch begins or goes on. */
void gauge_see_start(cold_gauge *own, bool is_last);
/* There, these come before and after the machine is simulated or looked at. */
void gauge_pause(cold_gauge *own);
void gauge_resume(cold_gauge *own);
/* Code was lost, and the warm bits are clear. */
void gauge_see_loss(cold_gauge *own);
/* A segment of a lead-in is over. */
void gauge_see_lead_in(cold_gauge *own, bool is_last);
void gauge_release(cold_gauge *own);

#endif
