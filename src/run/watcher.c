#include "run/watcher.h"

#include "base/hash.h"

#include <stdlib.h>
#include <string.h>

_Static_assert(WORD_STORE == WB_REFERENCE_WRITE, "an access word is a reference as it stands");

enum {
    HISTORY_BLOCKS = 1 << 21,
    HISTORY_INTERVALS = 1 << 17,
    SUCCESSOR_BITS = 13,
    ACCESS_BITS = 32 - BLOCK_ID_BITS, /* An origin is a block's id and an access's number in it */
};

struct watcher {
    wb_recency *record;
    uint32_t line;
    uint64_t space;
    uint64_t blocks, intervals;
    uint64_t path;
    double counts[FEATURE_COUNT];
    uint8_t successors[1 << SUCCESSOR_BITS];
    uint32_t passed[STRETCH_ROOM];
    uint64_t interval_starts[HISTORY_INTERVALS]; /* In blocks */
    uint32_t history[HISTORY_BLOCKS];
};

watcher *watcher_new(uint32_t smallest_line, uint32_t largest_cache)
{
    watcher *const watch = allocate(1, sizeof *watch);
    /* The sieve drops a word's offset bits. It must not drop any of a header's id. */
    watch->line = smallest_line < 1 << WORD_COUNT_BITS ? smallest_line : 1 << WORD_COUNT_BITS;
    watch->record = must_have(wb_recency_new(watch->line, largest_cache));
    return watch;
}

void watcher_free(watcher *watch)
{
    wb_recency_free(watch->record);
    free(watch);
}

static void note_code(watcher *watch, const block *code, uint32_t id)
{
    const uint64_t address = code->address ^ watch->space;
    for (uint64_t line = address & ~(uint64_t)(watch->line - 1); line < address + code->size; line += watch->line)
        wb_recency_touch(watch->record, line | WB_REFERENCE_CODE, id << ACCESS_BITS);
}

static void see_lines(watcher *watch, const stretch *code, const block_table *table)
{
    if (code->space != watch->space)
        wb_recency_switch_space(watch->record);
    watch->space = code->space;
    /* Headers go through the sieve like addresses, so only blocks that have not run lately are looked at. */
    const size_t count = wb_recency_sieve(watch->record, code->words, code->word_count, watch->passed);
    for (size_t i = 0; i < count; i++) {
        const uint64_t *const word = code->words + watch->passed[i];
        if (is_header(*word)) {
            note_code(watch, &table->blocks[header_block(*word)], header_block(*word));
        } else if (*word & ~WORD_STORE) {
            const uint64_t *header = word - 1;
            while (!is_header(*header))
                header--;
            wb_recency_note(watch->record, *word ^ code->space, header_block(*header) << ACCESS_BITS | (uint8_t)(word - header - 1));
        }
    }
}

/* How often a block is not the one that followed the same few blocks last time: a stand-in for
 * mispredictions that needs no decoding and no machine. */
static uint32_t count_surprises(watcher *watch, const uint32_t *ids, size_t count)
{
    uint64_t path = watch->path;
    uint32_t surprises = 0;
#pragma GCC unroll 4
    for (size_t i = 0; i < count; i++) {
        uint8_t *const successor = &watch->successors[hash_to_bits(path, SUCCESSOR_BITS)];
        surprises += *successor != (uint8_t)ids[i];
        *successor = (uint8_t)ids[i];
        path = path << 8 ^ ids[i];
    }
    watch->path = path;
    return surprises;
}

/* How many of `count` blocks from `position` on come before the history wraps. */
static size_t before_wrap(uint64_t position, uint64_t count)
{
    const size_t room = HISTORY_BLOCKS - position % HISTORY_BLOCKS;
    return count < room ? count : room;
}

static void see_blocks(watcher *watch, const stretch *code)
{
    const size_t first = before_wrap(watch->blocks, code->block_count);
    memcpy(watch->history + watch->blocks % HISTORY_BLOCKS, code->block_ids, first * sizeof(uint32_t));
    memcpy(watch->history, code->block_ids + first, (code->block_count - first) * sizeof(uint32_t));
    watch->blocks += code->block_count;
}

void watcher_see(watcher *watch, const stretch *code, const block_table *table)
{
    see_lines(watch, code, table);
    see_blocks(watch, code);
    watch->counts[FEATURE_BLOCKS] += (double)code->block_count;
    watch->counts[FEATURE_ACCESSES] += (double)(code->word_count - code->block_count);
    watch->counts[FEATURE_SURPRISES] += count_surprises(watch, code->block_ids, code->block_count);
}

void watcher_see_outside(watcher *watch, const stretch *code, const block_table *table)
{
    /* The counts of the interval that this stretch interrupts are set aside. */
    double lines[WB_IDLE_COUNT];
    wb_recency_end_interval(watch->record, 0, lines);
    for (size_t i = 0; i < WB_IDLE_COUNT; i++)
        watch->counts[i] += lines[i];
    see_lines(watch, code, table);
    see_blocks(watch, code);
    wb_recency_end_interval(watch->record, 0, lines);
}

double watcher_end_interval(watcher *watch, uint64_t instructions, double features[FEATURE_COUNT])
{
    memset(features, 0, sizeof watch->counts);
    const double cost = wb_recency_end_interval(watch->record, instructions, features);
    for (size_t i = 0; i < FEATURE_COUNT; i++)
        features[i] += watch->counts[i];
    memset(watch->counts, 0, sizeof watch->counts);
    watch->interval_starts[++watch->intervals % HISTORY_INTERVALS] = watch->blocks;
    return cost;
}

watch_mark watcher_now(const watcher *watch)
{
    return (watch_mark){wb_recency_now(watch->record), watch->blocks};
}

typedef struct line_replay {
    const block_table *table;
    machine *model;
} line_replay;

static void replay_line(void *context, uint64_t reference, uint32_t origin, bool recent)
{
    const line_replay *const replay = context;
    const block *const code = &replay->table->blocks[origin >> ACCESS_BITS];
    const uint64_t pc = reference & WB_REFERENCE_CODE ? code->address : block_access_address(code, origin & UINT8_MAX);
    machine_replay(replay->model, reference, pc, recent);
}

uint64_t watcher_replay_lines(const watcher *watch, const block_table *table, watch_mark since, machine *model)
{
    bool complete;
    const uint64_t replayed = wb_recency_replay(watch->record, since.lines, replay_line, &(line_replay){table, model}, &complete);
    if (complete)
        machine_trust_memory(model);
    return replayed;
}

void watcher_replay_branches(const watcher *watch, const block_table *table, watch_mark since, uint64_t intervals, machine *model)
{
    const bool is_kept = intervals <= watch->intervals && intervals < HISTORY_INTERVALS;
    uint64_t start = is_kept ? watch->interval_starts[(watch->intervals - intervals) % HISTORY_INTERVALS] : 0;
    if (watch->blocks - start > HISTORY_BLOCKS)
        start = watch->blocks - HISTORY_BLOCKS;
    if (start > since.blocks)
        machine_lose_track(model);
    else
        start = since.blocks;
    const size_t first = before_wrap(start, watch->blocks - start);
    machine_warm_branches(model, watch->history + start % HISTORY_BLOCKS, first, table);
    machine_warm_branches(model, watch->history, watch->blocks - start - first, table);
}
