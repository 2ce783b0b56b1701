/* Brings a machine up to date from what the replay log has kept. */
#include "run/replay/replay_log_state.h"

enum {
    BATCH = 256,
    EXACT_BLOCKS = 2048,
    EARLY_BLOCKS = 1 << 16,
    REJOIN_PARTS = 8, /* A replay after a gap may leave out the first of this many */
    /* The rest of the history is what the replay log may write during an early replay. */
    REACH_BLOCKS = HISTORY_BLOCKS - EARLY_BLOCKS - AHEAD_WORDS - 3 * STRETCH_ROOM,
};

/* References on their way to a machine, which takes them a batch at a time. */
typedef struct line_replay {
    const block_table *table;
    machine *model;
    uint64_t replayed;
    size_t count;
    uint64_t references[BATCH], pcs[BATCH];
} line_replay;

static void flush(line_replay *replay, uint64_t age)
{
    machine_replay(replay->model, replay->references, replay->pcs, replay->count, age);
    replay->replayed += replay->count;
    replay->count = 0;
}

static inline void add(line_replay *replay, uint64_t reference, uint64_t pc, uint64_t age)
{
    replay->references[replay->count] = reference;
    replay->pcs[replay->count] = pc;
    if (++replay->count == BATCH)
        flush(replay, age);
}

static void add_logged(void *context, uint64_t reference, uint32_t origin, uint64_t age)
{
    (void)origin;
    add(context, reference, 0, age);
}

static void add_logged_with_origin(void *context, uint64_t reference, uint32_t origin, uint64_t age)
{
    line_replay *const replay = context;
    const block *const code = &replay->table->blocks[origin >> ACCESS_BITS];
    add(replay, reference,
        (reference & WB_REFERENCE_EVICT) == WB_REFERENCE_CODE
            ? code->address
            : block_access_address(code, origin & UINT8_MAX),
        age);
}

log_mark replay_log_tail_start(const replay_log *past, log_mark since)
{
    const log_mark now = replay_log_now(past);
    uint64_t first = now.stretches;
    while (first > since.stretches && first > past->first_tail_stretch &&
           now.stretches - first < HISTORY_STRETCHES - AHEAD_STRETCHES &&
           now.words - stretch_at(past, first - 1)->before.words <= past->tail_words)
        first--;
    return first < now.stretches ? stretch_at(past, first)->before : now;
}

bool replay_log_is_outrunning(const replay_log *past, log_mark since)
{
    return past->keeps_origins &&
           past->seen.lines.long_log - since.lines.long_log > wb_recency_capacity(past->record) / 2;
}

uint64_t replay_from_record(const replay_log *past, const block_table *table, log_mark since, machine *model)
{
    line_replay replay = {.table = table, .model = model};
    bool complete;
    wb_recency_replay_until(past->record, since.lines, replay_log_tail_start(past, since).lines,
                            past->keeps_origins ? add_logged_with_origin : add_logged, &replay, &complete);
    flush(&replay, 0);
    if (complete && !past->has_missed)
        machine_trust_memory(model);
    return replay.replayed;
}

uint64_t replay_lines(const replay_log *past, const block_table *table, log_mark since, machine *model)
{
    const uint64_t logged = replay_from_record(past, table, since, model);
    /* The record's sieve hides the hottest lines, which are the very ones that belong in a first level. */
    const log_mark tail = replay_log_tail_start(past, since), now = replay_log_now(past);
    for (uint64_t i = tail.stretches; i < now.stretches; i++)
        machine_warm_memory(model, &stretch_at(past, i)->code, table);
    return logged + now.words - tail.words;
}

static void add_last_reference(void *context, uint64_t line, bool written)
{
    add(context, line | (written ? WB_REFERENCE_WRITE : 0), 0, 0);
}

uint64_t replay_every_line(const replay_log *past, log_mark since, machine *model)
{
    line_replay replay = {.model = model};
    if (wb_nsl_replay(past->every_line, since.references, add_last_reference, &replay) != WB_OK)
        out_of_memory();
    flush(&replay, 0);
    machine_trust_memory(model);
    return replay.replayed;
}

typedef void block_learner(machine *model, const uint32_t *ids, size_t count, const block_table *table);

static void feed_blocks(const replay_log *past, const block_table *table, uint64_t start, uint64_t end,
                        block_learner *learn, machine *model)
{
    const size_t before_wrap = HISTORY_BLOCKS - start % HISTORY_BLOCKS;
    const size_t first = end - start < before_wrap ? end - start : before_wrap;
    learn(model, past->history + start % HISTORY_BLOCKS, first, table);
    learn(model, past->history, end - start - first, table);
}

branch_replay replay_log_branches_since(const replay_log *past, log_mark since)
{
    const uint64_t end = replay_log_now(past).blocks;
    const uint64_t start = end - since.blocks > REACH_BLOCKS ? end - REACH_BLOCKS : since.blocks;
    return (branch_replay){start, end - start > EXACT_BLOCKS ? end - EXACT_BLOCKS : start, end,
                           .is_whole = start == since.blocks, .follows_on = start == since.blocks};
}

branch_replay replay_log_early_branches(const replay_log *past, log_mark since)
{
    branch_replay early = replay_log_branches_since(past, since);
    if (early.exact_from - early.start < EARLY_BLOCKS)
        early.exact_from = early.start;
    early.end = early.exact_from;
    return early;
}

void replay_log_keep_trail(const replay_log *past, log_mark since, trail *kept)
{
    trail_keep(kept, (block_range){past->history, HISTORY_BLOCKS, since.blocks, replay_log_now(past).blocks});
}

branch_replay replay_log_rejoin(const replay_log *past, const trail *kept, branch_replay blocks)
{
    const uint64_t latest = blocks.start + (blocks.exact_from - blocks.start) / REJOIN_PARTS;
    const junction found =
        trail_join(kept, (block_range){past->history, HISTORY_BLOCKS, blocks.start, latest});
    blocks.start = found.position;
    blocks.follows_on = found.matched > 0;
    blocks.bridge = kept->ids + kept->seen;
    blocks.bridge_blocks = found.bridge;
    return blocks;
}

void replay_branches(const replay_log *past, const block_table *table, branch_replay blocks, machine *model)
{
    if (!blocks.follows_on)
        machine_lose_track(model);
    machine_skim_branches(model, blocks.bridge, blocks.bridge_blocks, table);
    feed_blocks(past, table, blocks.start, blocks.exact_from, machine_skim_branches, model);
    feed_blocks(past, table, blocks.exact_from, blocks.end, machine_warm_branches, model);
}
