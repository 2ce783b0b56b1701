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
    uint64_t stretches, blocks, words, instructions;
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
/* Not for one that keeps every line. */
watcher *watcher_copy(const watcher *original);
void watcher_free(watcher *watch);

/* The watcher must not be full. */
void watcher_see(watcher *watch, const stretch *code, const block_table *table, bool is_outside);
/* Far ahead of any sample: keeps the blocks, and fewer lines. Nothing may be waiting to be passed on. */
void watcher_skim(watcher *watch, const stretch *code, const block_table *table);
/* Only for the description; nothing is kept. */
void watcher_glimpse(watcher *watch, const stretch *code, const block_table *table);
/* Code has gone by unseen. Nothing may be waiting to be passed on. */
void watcher_miss(watcher *watch);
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

/* Blocks, counted from the start of the execution, whose branches are to be replayed. */
typedef struct branch_replay {
    uint64_t start, exact_from, end;
    bool follows_on; /* From the last that the predictors had */
} branch_replay;

/* From `since`, or as far back as is kept, to now. */
branch_replay watcher_branches_since(const watcher *watch, watch_mark since);
/* The part of that which can be replayed while the watcher goes on; empty until it is worth a thread's while.
 */
branch_replay watcher_early_branches(const watcher *watch, watch_mark since);
void watcher_replay_branches(const watcher *watch, const block_table *table, branch_replay blocks,
                             machine *model);

#endif
