/* Brings a machine up to date from what the watcher has kept. */
#include "run/watcher_state.h"

enum {
    BATCH = 256,
    EXACT_BLOCKS = 2048,
    EARLY_BLOCKS = 1 << 16,
    /* The rest of the history is what the watcher may write during an early replay. */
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

watch_mark watcher_tail_start(const watcher *watch, watch_mark since)
{
    const watch_mark now = watcher_now(watch);
    uint64_t first = now.stretches;
    while (first > since.stretches && first > watch->first_tail_stretch &&
           now.stretches - first < HISTORY_STRETCHES - AHEAD_STRETCHES &&
           now.words - stretch_at(watch, first - 1)->before.words <= watch->tail_words)
        first--;
    return first < now.stretches ? stretch_at(watch, first)->before : now;
}

bool watcher_is_outrunning(const watcher *watch, watch_mark since)
{
    return watch->keeps_origins &&
           watch->seen.lines.long_log - since.lines.long_log > wb_recency_capacity(watch->record) / 2;
}

uint64_t watcher_replay_log(const watcher *watch, const block_table *table, watch_mark since, machine *model)
{
    line_replay replay = {.table = table, .model = model};
    bool complete;
    wb_recency_replay_until(watch->record, since.lines, watcher_tail_start(watch, since).lines,
                            watch->keeps_origins ? add_logged_with_origin : add_logged, &replay, &complete);
    flush(&replay, 0);
    if (complete && !watch->has_missed)
        machine_trust_memory(model);
    return replay.replayed;
}

uint64_t watcher_replay_lines(const watcher *watch, const block_table *table, watch_mark since,
                              machine *model)
{
    const uint64_t logged = watcher_replay_log(watch, table, since, model);
    /* The record's sieve hides the hottest lines, which are the very ones that belong in a first level. */
    const watch_mark tail = watcher_tail_start(watch, since), now = watcher_now(watch);
    for (uint64_t i = tail.stretches; i < now.stretches; i++)
        machine_warm_memory(model, &stretch_at(watch, i)->code, table);
    return logged + now.words - tail.words;
}

static void add_last_reference(void *context, uint64_t line, bool written)
{
    add(context, line | (written ? WB_REFERENCE_WRITE : 0), 0, 0);
}

uint64_t watcher_replay_every_line(const watcher *watch, watch_mark since, machine *model)
{
    line_replay replay = {.model = model};
    if (wb_nsl_replay(watch->every_line, since.references, add_last_reference, &replay) != WB_OK)
        out_of_memory();
    flush(&replay, 0);
    machine_trust_memory(model);
    return replay.replayed;
}

typedef void block_learner(machine *model, const uint32_t *ids, size_t count, const block_table *table);

static void feed_blocks(const watcher *watch, const block_table *table, uint64_t start, uint64_t end,
                        block_learner *learn, machine *model)
{
    const size_t before_wrap = HISTORY_BLOCKS - start % HISTORY_BLOCKS;
    const size_t first = end - start < before_wrap ? end - start : before_wrap;
    learn(model, watch->history + start % HISTORY_BLOCKS, first, table);
    learn(model, watch->history, end - start - first, table);
}

branch_replay watcher_branches_since(const watcher *watch, watch_mark since)
{
    const uint64_t end = watcher_now(watch).blocks;
    const uint64_t start = end - since.blocks > REACH_BLOCKS ? end - REACH_BLOCKS : since.blocks;
    return (branch_replay){start, end - start > EXACT_BLOCKS ? end - EXACT_BLOCKS : start, end,
                           start == since.blocks};
}

branch_replay watcher_early_branches(const watcher *watch, watch_mark since)
{
    branch_replay early = watcher_branches_since(watch, since);
    if (early.exact_from - early.start < EARLY_BLOCKS)
        early.exact_from = early.start;
    early.end = early.exact_from;
    return early;
}

void watcher_replay_branches(const watcher *watch, const block_table *table, branch_replay blocks,
                             machine *model)
{
    if (!blocks.follows_on)
        machine_lose_track(model);
    feed_blocks(watch, table, blocks.start, blocks.exact_from, machine_skim_branches, model);
    feed_blocks(watch, table, blocks.exact_from, blocks.end, machine_warm_branches, model);
}
