#include "run/watcher_state.h"

#include "base/cpu.h"
#include "base/hash.h"

#include <stdlib.h>
#include <string.h>

/* NOLINTNEXTLINE(misc-redundant-expression): two headers must agree */
_Static_assert(WORD_STORE == WB_REFERENCE_WRITE, "an access word is a reference as it stands");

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

static uint32_t origin_of(const uint64_t *word)
{
    const uint64_t *header = word - 1;
    while (!is_header(*header))
        header--;
    return header_block(*header) << ACCESS_BITS | (uint8_t)(word - header - 1);
}

/* Adds the references behind a word that passed the sieve, and returns the new number of them. */
static ALWAYS_INLINE size_t add_references(watcher *watch, size_t count, const uint64_t *word,
                                           const block *blocks, bool with_origins)
{
    /* Headers and accesses come in no order that the host could predict, so both take one path. */
    const uint64_t if_header = -(uint64_t)is_header(*word);
    const uint32_t id = header_block(*word) & (uint32_t)if_header;
    const uint64_t first = first_line(watch, &blocks[id]), end = end_of(watch, &blocks[id]) & if_header;
    const size_t before = count;
    watch->references[count] =
        ((first | WB_REFERENCE_CODE) & if_header) | ((*word ^ watch->space) & ~if_header);
    count += (*word & ~WORD_STORE) != 0;
    watch->references[count] = (first + watch->line) | WB_REFERENCE_CODE;
    count += first + watch->line < end;
    for (uint64_t line = first + 2 * (uint64_t)watch->line; RARELY(line < end); line += watch->line)
        watch->references[count++] = line | WB_REFERENCE_CODE;
    for (size_t i = before; with_origins && i < count; i++)
        watch->origins[i] = if_header ? id << ACCESS_BITS : origin_of(word);
    return count;
}

static void see_every_line(watcher *watch, const stretch *code, const block_table *table)
{
    for (size_t i = 0; i < code->word_count; i++) {
        const size_t count = add_references(watch, 0, code->words + i, table->blocks, false);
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
            count = add_references(watch, count, code->words + watch->passed[next++], table->blocks,
                                   watch->keeps_origins);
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
