/* What is kept of every stretch, simulated or not: the recency record, the last few million blocks, and the
 * descriptions that guide sampling.
 *
 * The replay log runs a few intervals ahead of the machines, so that each interval is described before its
 * warm-up would have to begin. Stretches go in through replay_log_see and come out through replay_log_next.
 */
#ifndef RUN_REPLAY_REPLAY_LOG_H
#define RUN_REPLAY_REPLAY_LOG_H

#include "model/machine.h"
#include "run/replay/trail.h"

#include <warmbit/monitor.h>

typedef struct replay_log replay_log;

/* How far a machine has been brought. Zero is the start of the execution. */
typedef struct log_mark {
    wb_recency_mark lines;
    uint64_t stretches, blocks, words, instructions;
    uint64_t references; /* Where every line is kept */
} log_mark;

/* A stretch that the replay log has seen, with its words in the replay log's own memory. */
typedef struct seen_stretch {
    stretch code;
    log_mark before;
    bool is_outside;        /* It is part of no interval */
    uint64_t ends_interval; /* Of this many instructions; 0 if it ends none */
} seen_stretch;

replay_log *replay_log_new(uint32_t smallest_line, uint32_t largest_cache, bool keeps_origins);
/* Also keeps the last reference to every line, which takes far more time and memory. */
void replay_log_keep_every_line(replay_log *past);
/* Not for one that keeps every line. */
replay_log *replay_log_copy(const replay_log *original);
void replay_log_free(replay_log *past);

/* The replay log must not be full. */
void replay_log_see(replay_log *past, const stretch *code, const block_table *table, bool is_outside);
/* Far ahead of any sample: keeps the blocks, and fewer lines. Nothing may be waiting to be passed on. */
void replay_log_skim(replay_log *past, const stretch *code, const block_table *table);
/* Only for the description; nothing is kept. */
void replay_log_glimpse(replay_log *past, const stretch *code, const block_table *table);
/* Code has gone by unseen. Nothing may be waiting to be passed on. */
void replay_log_miss(replay_log *past);
/* Describes what was seen since the last call. */
wb_description replay_log_describe(replay_log *past, uint64_t instructions);
/* Notes that an interval has ended. False if its last stretch has been passed on already. */
bool replay_log_end_interval(replay_log *past, uint64_t instructions);
/* Whether stretches must be passed on before it can see another. */
bool replay_log_is_full(const replay_log *past);

/* The oldest stretch that has not been passed on, or NULL. */
const seen_stretch *replay_log_next(const replay_log *past);
void replay_log_pass_on(replay_log *past, const block_table *table);
/* The end of the last stretch that was passed on. Replays go up to here. */
log_mark replay_log_now(const replay_log *past);

/* Brings a machine's caches and TLBs from `since` to now. Returns the number of references replayed. */
uint64_t replay_lines(const replay_log *past, const block_table *table, log_mark since, machine *model);
/* The same from the record alone, up to where the tail starts: the last few intervals, kept word by word. */
uint64_t replay_from_record(const replay_log *past, const block_table *table, log_mark since, machine *model);
log_mark replay_log_tail_start(const replay_log *past, log_mark since);
/* Whether the record will soon lose what came after `since`, and a part may remember further back than LRU.
 */
bool replay_log_is_outrunning(const replay_log *past, log_mark since);
/* Like replay_lines, from every line's last reference. */
uint64_t replay_every_line(const replay_log *past, log_mark since, machine *model);

/* Blocks, counted from the start of the execution, whose branches are to be replayed. */
typedef struct branch_replay {
    uint64_t start, exact_from, end;
    bool is_whole;   /* None was left out since the mark */
    bool follows_on; /* The block before the first is the last that the predictors had, or of the bridge */
    const uint32_t *bridge; /* Blocks from before a gap, which come first */
    size_t bridge_blocks;
} branch_replay;

/* From `since`, or as far back as is kept, to now. */
branch_replay replay_log_branches_since(const replay_log *past, log_mark since);
/* The part of that which can be replayed while the replay log goes on; empty until it is worth a thread's
 * while.
 */
branch_replay replay_log_early_branches(const replay_log *past, log_mark since);
/* For predictors that are at `since`, before the log overwrites what lies there. */
void replay_log_keep_trail(const replay_log *past, log_mark since, trail *kept);
/* After a gap: leaves out the first few blocks, up to where they join the trail, which must then stay as it
 * is until they are replayed. */
branch_replay replay_log_rejoin(const replay_log *past, const trail *kept, branch_replay blocks);
void replay_branches(const replay_log *past, const block_table *table, branch_replay blocks, machine *model);

#endif
