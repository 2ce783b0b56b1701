/* Brings a machine up to date from what the watcher has kept. */
#include "run/watcher_state.h"

#include "base/hash.h"

typedef struct line_replay {
    const block_table *table; /* NULL if the record has no origins */
    machine *model;
    uint64_t count;
} line_replay;

static void replay_line(void *context, uint64_t reference, uint32_t origin, uint64_t age)
{
    const line_replay *const replay = context;
    uint64_t pc = 0;
    if (replay->table) {
        const block *const code = &replay->table->blocks[origin >> ACCESS_BITS];
        pc = reference & WB_REFERENCE_CODE ? code->address : block_access_address(code, origin & UINT8_MAX);
    }
    machine_replay(replay->model, reference, pc, age);
}

/* The record's sieve hides the hottest lines, which are the very ones that belong in a first level. The last
 * few intervals are therefore gone through once more, word by word. Returns the number of references
 * replayed. */
static uint64_t replay_tail(const watcher *watch, const block_table *table, uint64_t since, machine *model)
{
    uint64_t first = since > watch->words_before_space ? since : watch->words_before_space;
    if (watch->words - first > watch->tail_words)
        first = watch->words - watch->tail_words;
    uint64_t sieve[1 << TAIL_SIEVE_BITS] = {0}, replayed = 0;
    const block *code = NULL;
    uint32_t access = 0;
    for (uint64_t i = first; i < watch->words; i++, access++) {
        const uint64_t word = watch->tail[i & (watch->tail_words - 1)];
        if (is_header(word)) {
            code = &table->blocks[header_block(word)];
            access = 0;
        }
        const uint64_t key = word & ~(uint64_t)(watch->line - 1);
        uint64_t *const slot = &sieve[hash_to_bits(key, TAIL_SIEVE_BITS)];
        if (*slot == key || !code)
            continue;
        *slot = key;
        if (access) {
            machine_replay(model, word ^ watch->space,
                           watch->keeps_origins ? block_access_address(code, access - 1) : 0, 0);
            replayed++;
        }
        for (uint64_t line = first_line(watch, code); !access && line < end_of(watch, code);
             line += watch->line, replayed++)
            machine_replay(model, line | WB_REFERENCE_CODE, code->address, 0);
    }
    return replayed;
}

uint64_t watcher_replay_lines(const watcher *watch, const block_table *table, watch_mark since,
                              machine *model)
{
    bool complete;
    const uint64_t replayed =
        wb_recency_replay(watch->record, since.lines, replay_line,
                          &(line_replay){watch->keeps_origins ? table : NULL, model, 0}, &complete);
    if (complete)
        machine_trust_memory(model);
    return replayed + replay_tail(watch, table, since.words, model);
}

static void replay_last_reference(void *context, uint64_t line, bool written)
{
    line_replay *const replay = context;
    machine_replay(replay->model, line | (written ? WB_REFERENCE_WRITE : 0), 0, 0);
    replay->count++;
}

uint64_t watcher_replay_every_line(const watcher *watch, watch_mark since, machine *model)
{
    line_replay replay = {.model = model};
    if (wb_nsl_replay(watch->every_line, since.references, replay_last_reference, &replay) != WB_OK)
        out_of_memory();
    machine_trust_memory(model);
    return replay.count;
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
    const size_t first = before_wrap(HISTORY_BLOCKS, start, watch->blocks - start);
    machine_warm_branches(model, watch->history + start % HISTORY_BLOCKS, first, table);
    machine_warm_branches(model, watch->history, watch->blocks - start - first, table);
}
