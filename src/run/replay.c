/* Brings a machine up to date from what the watcher has kept. */
#include "run/watcher_state.h"

#include "base/hash.h"

enum { BATCH = 256, EXACT_BLOCKS = 2048 };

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
        reference & WB_REFERENCE_CODE ? code->address : block_access_address(code, origin & UINT8_MAX), age);
}

/* The record's sieve hides the hottest lines, which are the very ones that belong in a first level. The last
 * few intervals are therefore gone through once more, word by word. */
static void add_tail(const watcher *watch, uint64_t since, line_replay *replay)
{
    uint64_t first = since > watch->words_before_space ? since : watch->words_before_space;
    if (watch->words - first > watch->tail_words)
        first = watch->words - watch->tail_words;
    uint64_t sieve[1 << TAIL_SIEVE_BITS] = {0};
    const block *code = NULL;
    uint32_t access = 0;
    for (uint64_t i = first; i < watch->words; i++, access++) {
        const uint64_t word = watch->tail[i & (watch->tail_words - 1)];
        if (is_header(word)) {
            code = &replay->table->blocks[header_block(word)];
            access = 0;
        }
        const uint64_t key = word & ~(uint64_t)(watch->line - 1);
        uint64_t *const slot = &sieve[hash_to_bits(key, TAIL_SIEVE_BITS)];
        if (*slot == key || !code)
            continue;
        *slot = key;
        if (access)
            add(replay, word ^ watch->space,
                watch->keeps_origins ? block_access_address(code, access - 1) : 0, 0);
        for (uint64_t line = first_line(watch, code); !access && line < end_of(watch, code);
             line += watch->line)
            add(replay, line | WB_REFERENCE_CODE, code->address, 0);
    }
}

uint64_t watcher_replay_lines(const watcher *watch, const block_table *table, watch_mark since,
                              machine *model)
{
    line_replay replay = {.table = table, .model = model};
    bool complete;
    wb_recency_replay(watch->record, since.lines, watch->keeps_origins ? add_logged_with_origin : add_logged,
                      &replay, &complete);
    add_tail(watch, since.words, &replay);
    flush(&replay, 0);
    if (complete)
        machine_trust_memory(model);
    return replay.replayed;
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
    const size_t first = before_wrap(HISTORY_BLOCKS, start, end - start);
    learn(model, watch->history + start % HISTORY_BLOCKS, first, table);
    learn(model, watch->history, end - start - first, table);
}

void watcher_replay_branches(const watcher *watch, const block_table *table, watch_mark since,
                             uint64_t intervals, machine *model)
{
    const bool is_kept = intervals <= watch->intervals && intervals < HISTORY_INTERVALS;
    uint64_t start = is_kept ? watch->interval_starts[(watch->intervals - intervals) % HISTORY_INTERVALS] : 0;
    if (watch->blocks - start > HISTORY_BLOCKS)
        start = watch->blocks - HISTORY_BLOCKS;
    if (start > since.blocks)
        machine_lose_track(model);
    else
        start = since.blocks;
    const uint64_t exact = watch->blocks - start > EXACT_BLOCKS ? watch->blocks - EXACT_BLOCKS : start;
    feed_blocks(watch, table, start, exact, machine_skim_branches, model);
    feed_blocks(watch, table, exact, watch->blocks, machine_warm_branches, model);
}
