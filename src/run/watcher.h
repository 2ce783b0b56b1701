/* What is kept of every stretch, simulated or not: the recency record, the last few million blocks, and the
 * counts that guide sampling. */
#ifndef RUN_WATCHER_H
#define RUN_WATCHER_H

#include "model/machine.h"

#include <warmbit/recency.h>

/* The record's counts come first. */
enum { FEATURE_BLOCKS = WB_IDLE_COUNT, FEATURE_ACCESSES, FEATURE_SURPRISES, FEATURE_COUNT };

typedef struct watcher watcher;

/* How far a machine has been brought. Zero is the start of the execution. */
typedef struct watch_mark {
    wb_recency_mark lines;
    uint64_t blocks, words;
    uint64_t references; /* Where every line is kept */
} watch_mark;

watcher *watcher_new(uint32_t smallest_line, uint32_t largest_cache, bool keeps_origins);
/* Also keeps the last reference to every line, which takes far more time and memory. */
void watcher_keep_every_line(watcher *watch);
void watcher_free(watcher *watch);
void watcher_see(watcher *watch, const stretch *code, const block_table *table);
/* For a stretch that is part of no interval. */
void watcher_see_outside(watcher *watch, const stretch *code, const block_table *table);
/* Gives the interval's features and returns its guessed cost. */
double watcher_end_interval(watcher *watch, uint64_t instructions, double features[FEATURE_COUNT]);
watch_mark watcher_now(const watcher *watch);

/* Brings a machine's caches and TLBs from `since` to now. Returns the number of references replayed. */
uint64_t watcher_replay_lines(const watcher *watch, const block_table *table, watch_mark since,
                              machine *model);
/* The same from every line's last reference. */
uint64_t watcher_replay_every_line(const watcher *watch, watch_mark since, machine *model);
/* The same for its predictors, from at most `intervals` back. */
void watcher_replay_branches(const watcher *watch, const block_table *table, watch_mark since,
                             uint64_t intervals, machine *model);

#endif
