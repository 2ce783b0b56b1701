/* What the watcher keeps (watcher.c) and a replay reads (replay.c). */
#ifndef RUN_WATCHER_STATE_H
#define RUN_WATCHER_STATE_H

#include "run/watcher.h"

#include <warmbit/profile.h>

enum {
    HISTORY_BLOCKS = 1 << 21,
    HISTORY_INTERVALS = 1 << 17,
    /* The first levels must be exact where they are all there is: their misses then go to memory. */
    SHORT_TAIL_WORDS = 1 << 15,
    LONG_TAIL_WORDS = 1 << 18,
    SMALL_CACHE = 256 << 10,
    TAIL_SIEVE_BITS = 7,
    NOTE_BATCH = 512,
    MAX_BLOCK_LINES = 512,
    /* Surprises are counted in the first half of each stretch, for half the cost. */
    SURPRISE_SHARE = 2,
    SUCCESSOR_BITS = 13,
    ACCESS_BITS = 32 - BLOCK_ID_BITS, /* An origin is a block's id and an access's number in it */
};

struct watcher {
    wb_recency *record;
    wb_nsl *every_line; /* NULL unless asked for */
    uint32_t line;
    bool keeps_origins;
    uint64_t space;
    uint64_t blocks, words, intervals;
    uint64_t words_before_space; /* Those of other processes */
    uint64_t path;
    double counts[FEATURE_COUNT];
    uint8_t successors[1 << SUCCESSOR_BITS];
    uint32_t passed[STRETCH_ROOM];
    uint64_t references[NOTE_BATCH + MAX_BLOCK_LINES];
    uint32_t origins[NOTE_BATCH + MAX_BLOCK_LINES];
    size_t tail_words;
    uint64_t tail[LONG_TAIL_WORDS];              /* The last words as they came */
    uint64_t interval_starts[HISTORY_INTERVALS]; /* In blocks */
    uint32_t history[HISTORY_BLOCKS];
};

static inline uint64_t first_line(const watcher *watch, const block *code)
{
    return (code->address ^ watch->space) & ~(uint64_t)(watch->line - 1);
}

static inline uint64_t end_of(const watcher *watch, const block *code)
{
    return (code->address ^ watch->space) + code->size;
}

/* How many of `count` items from `position` on come before a ring of `size` wraps. */
static inline size_t before_wrap(size_t size, uint64_t position, uint64_t count)
{
    const size_t room = size - position % size;
    return count < room ? count : room;
}

#endif
