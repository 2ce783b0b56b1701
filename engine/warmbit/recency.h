/* The recency record: which lines a program has touched lately, kept while intervals are skipped.
 *
 * It serves twice. Replayed into a machine's caches it restores their contents, and its counts of long-idle
 * lines tell which intervals are likely to be expensive. It knows no machine: only its size depends on one.
 *
 * References pass two sieves. The first drops those to lines touched a moment ago; what passes goes into the
 * short log. The second drops lines that are among the newest in the long log; what passes goes there too. */
#ifndef WARMBIT_RECENCY_H
#define WARMBIT_RECENCY_H

#include <warmbit/engine.h>

#ifdef __cplusplus
extern "C" {
#endif

/* A reference is a byte address below 2^61, with at most one of these added. */
#define WB_REFERENCE_WRITE ((uint64_t)1 << 62)
#define WB_REFERENCE_CODE ((uint64_t)1 << 61)
/* The line leaves every cache, as after a flush. */
#define WB_REFERENCE_EVICT (WB_REFERENCE_WRITE | WB_REFERENCE_CODE)
#define WB_REFERENCE_ADDRESS (WB_REFERENCE_CODE - 1)

typedef struct wb_recency wb_recency;

/* `line_size` is the smallest line of any cache, a power of two; `largest_bytes` the largest cache.
 * NULL if either is out of range or memory is short. */
wb_recency *wb_recency_new(size_t line_size, size_t largest_bytes);
/* NULL when out of memory. */
wb_recency *wb_recency_copy(const wb_recency *original);
void wb_recency_free(wb_recency *record);

/* Notes one reference. `origin` comes back in the replay; it can name the instruction. */
void wb_recency_touch(wb_recency *record, uint64_t reference, uint32_t origin);

/* The two halves of wb_recency_touch, for hosts that have references in bulk. The first applies the first
 * sieve to any 64-bit keys, writes the indices of those that pass, and returns their number. */
size_t wb_recency_sieve(wb_recency *record, const uint64_t *keys, size_t count, uint32_t *passed);
/* `origins` may be NULL. */
void wb_recency_note(wb_recency *record, const uint64_t *references, const uint32_t *origins, size_t count);
/* Empties the first sieve, for when equal keys stop meaning equal lines. */
void wb_recency_switch_space(wb_recency *record);

/* An interval's lines by how long they had been idle. */
typedef enum wb_idle {
    WB_IDLE_NEAR_DATA, /* Past the first sieve */
    WB_IDLE_NEAR_CODE,
    WB_IDLE_MID,       /* Past the second: idle for 8,192 logged lines or more */
    WB_IDLE_FAR,       /* Idle for more lines than the largest cache holds, or never seen */
    WB_IDLE_SCATTERED, /* Far, and not next to a line that was logged a moment ago */
    WB_IDLE_COUNT
} wb_idle;

/* Ends an interval and gives its counts. Returns a cost for wb_engine_guide. */
double wb_recency_end_interval(wb_recency *record, uint64_t instructions, double counts[WB_IDLE_COUNT]);

/* A moment in the record. Zero is its beginning. */
typedef struct wb_recency_mark {
    uint64_t short_log, long_log;
} wb_recency_mark;

wb_recency_mark wb_recency_now(const wb_recency *record);
/* Entries in the long log. Losing older ones does LRU no harm. A policy that learns needs them all, so its
 * host should replay before `long_log` has moved on by this much, even between samples. */
uint64_t wb_recency_capacity(const wb_recency *record);

/* `age` is the number of references still to come. An old one need not pass through a small cache. */
typedef void wb_replay_function(void *host, uint64_t reference, uint32_t origin, uint64_t age);

/* Replays what was touched after `since`, oldest first, and returns the number of references. `complete`
 * tells whether the record reached back that far. Several threads may replay one record at once. */
uint64_t wb_recency_replay(const wb_recency *record, wb_recency_mark since, wb_replay_function *visit,
                           void *host, bool *complete);
/* The same up to an earlier moment, for a host whose record runs ahead of its machine. */
uint64_t wb_recency_replay_until(const wb_recency *record, wb_recency_mark since, wb_recency_mark until,
                                 wb_replay_function *visit, void *host, bool *complete);

#ifdef __cplusplus
}
#endif
#endif
