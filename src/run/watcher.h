/* What is kept of every stretch, simulated or not: the recency record, the last few million blocks, and the
 * descriptions that guide sampling.
 *
 * The watcher runs a few intervals ahead of the machines, so that each interval is described before its
 * warm-up would have to begin. Stretches go in through watcher_see and come out through watcher_next. */
#ifndef RUN_WATCHER_H
#define RUN_WATCHER_H

#include "model/machine.h"

#include <warmbit/monitor.h>

typedef struct watcher watcher;

/* How far a machine has been brought. Zero is the start of the execution. */
typedef struct watch_mark {
    wb_recency_mark lines;
    uint64_t stretches, blocks, words, intervals;
    uint64_t references; /* Where every line is kept */
} watch_mark;

/* A stretch that the watcher has seen, with its words in the watcher's own memory. */
typedef struct seen_stretch {
    stretch code;
    watch_mark before;
    bool is_outside;        /* It is part of no interval */
    uint64_t ends_interval; /* Of this many instructions; 0 if it ends none */
} seen_stretch;

watcher *watcher_new(uint32_t smallest_line, uint32_t largest_cache, bool keeps_origins);
/* Also keeps the last reference to every line, which takes far more time and memory. */
void watcher_keep_every_line(watcher *watch);
void watcher_free(watcher *watch);

/* The watcher must not be full. */
void watcher_see(watcher *watch, const stretch *code, const block_table *table, bool is_outside);
/* Describes what was seen since the last call. */
wb_description watcher_describe(watcher *watch, uint64_t instructions);
/* Notes that an interval has ended. False if its last stretch has been passed on already. */
bool watcher_end_interval(watcher *watch, uint64_t instructions);
/* Whether stretches must be passed on before it can see another. */
bool watcher_is_full(const watcher *watch);

/* The oldest stretch that has not been passed on, or NULL. */
const seen_stretch *watcher_next(const watcher *watch);
void watcher_pass_on(watcher *watch, const block_table *table);
/* The end of the last stretch that was passed on. Replays go up to here. */
watch_mark watcher_now(const watcher *watch);

/* Brings a machine's caches and TLBs from `since` to now. Returns the number of references replayed. */
uint64_t watcher_replay_lines(const watcher *watch, const block_table *table, watch_mark since,
                              machine *model);
/* The same from the record alone, up to where the tail starts: the last few intervals, kept word by word. */
uint64_t watcher_replay_log(const watcher *watch, const block_table *table, watch_mark since, machine *model);
watch_mark watcher_tail_start(const watcher *watch, watch_mark since);
/* Whether the record will soon lose what came after `since`, and a part may remember further back than LRU.
 */
bool watcher_is_outrunning(const watcher *watch, watch_mark since);
/* Like watcher_replay_lines, from every line's last reference. */
uint64_t watcher_replay_every_line(const watcher *watch, watch_mark since, machine *model);
/* The same for its predictors, from at most `intervals` back. */
void watcher_replay_branches(const watcher *watch, const block_table *table, watch_mark since,
                             uint64_t intervals, machine *model);

#endif
