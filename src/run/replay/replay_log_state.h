/* What the replay log keeps (replay_log.c) and a replay reads (replay.c). */
#ifndef RUN_REPLAY_REPLAY_LOG_STATE_H
#define RUN_REPLAY_REPLAY_LOG_STATE_H

#include "run/replay/replay_log.h"

#include <warmbit/profile.h>

enum {
    HISTORY_BLOCKS = 1 << 21,
    HISTORY_STRETCHES = 1 << 12,
    /* The first levels must be exact where they are all there is: their misses then go to memory. */
    SHORT_TAIL_WORDS = 1 << 15,
    LONG_TAIL_WORDS = 1 << 18,
    SMALL_CACHE = 256 << 10,
    /* How far the replay log may run ahead, and room for one more stretch */
    AHEAD_WORDS = 1 << 17,
    AHEAD_STRETCHES = HISTORY_STRETCHES / 2,
    MOST_KEPT_WORDS = LONG_TAIL_WORDS + AHEAD_WORDS + STRETCH_ROOM,
    /* A skim's sieve, and after how many words it is emptied so that hot lines are noted again */
    COARSE_SIEVE_BITS = 12,
    COARSE_SIEVE_WORDS = 1 << 20,
    NOTE_BATCH = 512,
    MAX_BLOCK_LINES = 512,
    ACCESS_BITS = 32 - BLOCK_ID_BITS, /* An origin is a block's id and an access's number in it */
};

struct replay_log {
    wb_recency *record;
    wb_monitor *monitor;
    wb_nsl *every_line; /* NULL unless asked for */
    uint32_t line;
    bool keeps_origins;
    bool has_missed;
    uint64_t space;
    log_mark seen;
    uint64_t passed_on;          /* Stretches */
    uint64_t first_tail_stretch; /* Words were skimmed and not kept before it */
    double idle[WB_IDLE_COUNT];  /* Of the interval's part before a stretch outside it */
    uint32_t coarse_sieve[1 << COARSE_SIEVE_BITS];
    uint64_t coarse_words;
    uint32_t passed[STRETCH_ROOM];
    uint64_t references[NOTE_BATCH + MAX_BLOCK_LINES];
    uint32_t origins[NOTE_BATCH + MAX_BLOCK_LINES];
    size_t tail_words, kept_words;
    seen_stretch stretches[HISTORY_STRETCHES];
    /* Two rings, with room past their ends so that every stretch lies in one piece */
    uint64_t words[MOST_KEPT_WORDS + STRETCH_ROOM];
    uint32_t history[HISTORY_BLOCKS + STRETCH_ROOM];
};

static inline const seen_stretch *stretch_at(const replay_log *past, uint64_t position)
{
    return &past->stretches[position % HISTORY_STRETCHES];
}

#endif
