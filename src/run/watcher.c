#include "run/watcher.h"

#include "base/hash.h"

#include <stdlib.h>
#include <string.h>
#include <warmbit/profile.h>

/* NOLINTNEXTLINE(misc-redundant-expression): two headers must agree */
_Static_assert(WORD_STORE == WB_REFERENCE_WRITE, "an access word is a reference as it stands");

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
    SURPRISE_SHARE =
        2, /* They are counted in the first half of each stretch, which predicts nearly as well */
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

watcher *watcher_new(uint32_t smallest_line, uint32_t largest_cache, bool keeps_origins)
{
    watcher *const watch = allocate(1, sizeof *watch);
    /* The sieve drops a word's offset bits. It must not drop any of a header's id. */
    watch->line = smallest_line < 1 << WORD_COUNT_BITS ? smallest_line : 1 << WORD_COUNT_BITS;
    watch->tail_words = largest_cache <= SMALL_CACHE ? LONG_TAIL_WORDS : SHORT_TAIL_WORDS;
    watch->keeps_origins = keeps_origins;
    watch->record = must_have(wb_recency_new(watch->line, largest_cache));
    return watch;
}

void watcher_keep_every_line(watcher *watch)
{
    if (!watch->every_line)
        watch->every_line = must_have(wb_nsl_new());
}

void watcher_free(watcher *watch)
{
    wb_nsl_free(watch->every_line);
    wb_recency_free(watch->record);
    free(watch);
}

static uint64_t first_line(const watcher *watch, const block *code)
{
    return (code->address ^ watch->space) & ~(uint64_t)(watch->line - 1);
}

static uint64_t end_of(const watcher *watch, const block *code)
{
    return (code->address ^ watch->space) + code->size;
}

static uint32_t origin_of(const uint64_t *word)
{
    const uint64_t *header = word - 1;
    while (!is_header(*header))
        header--;
    return header_block(*header) << ACCESS_BITS | (uint8_t)(word - header - 1);
}

/* Adds the references behind a word that passed the sieve, and returns the new number of them. */
static size_t add_references(watcher *watch, size_t count, const uint64_t *word, const block_table *table)
{
    if (!is_header(*word)) {
        watch->references[count] = *word ^ watch->space;
        watch->origins[count] = watch->keeps_origins ? origin_of(word) : 0;
        return count + ((*word & ~WORD_STORE) != 0);
    }
    const block *const code = &table->blocks[header_block(*word)];
    for (uint64_t line = first_line(watch, code); line < end_of(watch, code); line += watch->line) {
        watch->references[count] = line | WB_REFERENCE_CODE;
        watch->origins[count++] = header_block(*word) << ACCESS_BITS;
    }
    return count;
}

static void see_every_line(watcher *watch, const stretch *code, const block_table *table)
{
    for (size_t i = 0; i < code->word_count; i++) {
        const size_t count = add_references(watch, 0, code->words + i, table);
        for (size_t r = 0; r < count; r++) {
            const uint64_t reference = watch->references[r];
            if (wb_nsl_touch(watch->every_line, reference & ~WORD_STORE & ~(uint64_t)(watch->line - 1),
                             reference & WORD_STORE) != WB_OK)
                out_of_memory();
        }
    }
}

static void see_lines(watcher *watch, const stretch *code, const block_table *table)
{
    if (code->space != watch->space) {
        wb_recency_switch_space(watch->record);
        watch->words_before_space = watch->words;
    }
    watch->space = code->space;
    if (watch->every_line)
        see_every_line(watch, code, table);
    /* Headers go through the sieve like addresses, so only blocks that have not run lately are looked at. */
    const size_t passes = wb_recency_sieve(watch->record, code->words, code->word_count, watch->passed);
    for (size_t next = 0; next < passes;) {
        size_t count = 0;
        while (next < passes && count < NOTE_BATCH)
            count = add_references(watch, count, code->words + watch->passed[next++], table);
        wb_recency_note(watch->record, watch->references, watch->origins, count);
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

/* How many of `count` items from `position` on come before a ring of `size` wraps. */
static size_t before_wrap(size_t size, uint64_t position, uint64_t count)
{
    const size_t room = size - position % size;
    return count < room ? count : room;
}

static void append_to_ring(void *ring, size_t size, uint64_t *position, const void *items, size_t count,
                           size_t item_size)
{
    for (size_t done = 0; done < count;) {
        const size_t part = before_wrap(size, *position, count - done);
        memcpy((char *)ring + *position % size * item_size, (const char *)items + done * item_size,
               part * item_size);
        *position += part;
        done += part;
    }
}

static void see_blocks(watcher *watch, const stretch *code)
{
    append_to_ring(watch->history, HISTORY_BLOCKS, &watch->blocks, code->block_ids, code->block_count,
                   sizeof(uint32_t));
    append_to_ring(watch->tail, watch->tail_words, &watch->words, code->words, code->word_count,
                   sizeof(uint64_t));
}

void watcher_see(watcher *watch, const stretch *code, const block_table *table)
{
    see_lines(watch, code, table);
    see_blocks(watch, code);
    watch->counts[FEATURE_BLOCKS] += (double)code->block_count;
    watch->counts[FEATURE_ACCESSES] += (double)(code->word_count - code->block_count);
    watch->counts[FEATURE_SURPRISES] +=
        count_surprises(watch, code->block_ids, code->block_count / SURPRISE_SHARE);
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
    return (watch_mark){wb_recency_now(watch->record), watch->blocks, watch->words,
                        watch->every_line ? wb_nsl_now(watch->every_line) : 0};
}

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
