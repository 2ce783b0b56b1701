#include "run/watcher_state.h"

#include "base/cpu.h"
#include "base/hash.h"

#include <stdlib.h>
#include <string.h>

/* NOLINTNEXTLINE(misc-redundant-expression): two headers must agree */
_Static_assert(WORD_STORE == WB_REFERENCE_WRITE && (WORD_STORE | WORD_FLUSH) == WB_REFERENCE_EVICT,
               "an access word is a reference as it stands");

watcher *watcher_new(uint32_t smallest_line, uint32_t largest_cache, bool keeps_origins)
{
    watcher *const watch = allocate(1, sizeof *watch);
    /* The sieve drops a word's offset bits. It must not drop any of a header's id. */
    watch->line = smallest_line < 1 << WORD_COUNT_BITS ? smallest_line : 1 << WORD_COUNT_BITS;
    watch->tail_words = largest_cache <= SMALL_CACHE ? LONG_TAIL_WORDS : SHORT_TAIL_WORDS;
    watch->kept_words = watch->tail_words + AHEAD_WORDS + STRETCH_ROOM;
    watch->monitor = must_have(wb_monitor_new());
    watch->keeps_origins = keeps_origins;
    watch->record = must_have(wb_recency_new(watch->line, largest_cache));
    return watch;
}

void watcher_keep_every_line(watcher *watch)
{
    if (!watch->every_line)
        watch->every_line = must_have(wb_nsl_new());
}

watcher *watcher_copy(const watcher *original)
{
    watcher *const watch = memcpy(allocate(1, sizeof *watch), original, sizeof *watch);
    watch->record = must_have(wb_recency_copy(original->record));
    watch->monitor = must_have(wb_monitor_copy(original->monitor));
    for (seen_stretch *kept = watch->stretches; kept < watch->stretches + HISTORY_STRETCHES; kept++) {
        kept->code.words = watch->words + kept->before.words % watch->kept_words;
        kept->code.block_ids = watch->history + kept->before.blocks % HISTORY_BLOCKS;
    }
    return watch;
}

void watcher_free(watcher *watch)
{
    wb_nsl_free(watch->every_line);
    wb_recency_free(watch->record);
    wb_monitor_free(watch->monitor);
    free(watch);
}

static uint32_t origin_of(const uint64_t *word)
{
    const uint64_t *header = word - 1;
    while (!is_header(*header))
        header--;
    return header_block(*header) << ACCESS_BITS | (uint8_t)(word - header - 1);
}

static bool crosses_line(const watcher *watch, uint64_t word, uint32_t size)
{
    return (word & (watch->line - 1)) + size > watch->line;
}

static uint32_t size_of(const uint64_t *word, const block *blocks)
{
    const uint32_t origin = origin_of(word);
    return block_access_size(&blocks[origin >> ACCESS_BITS], origin & UINT8_MAX);
}

/* Adds the references behind a word that passed the sieve, and returns the new number of them. */
static ALWAYS_INLINE size_t add_references(watcher *watch, size_t count, const uint64_t *word,
                                           const block *blocks, uint64_t space, bool with_origins)
{
    /* Headers and accesses come in no order that the host could predict, so both take one path. */
    const uint64_t if_header = -(uint64_t)is_header(*word);
    const uint32_t id = header_block(*word) & (uint32_t)if_header;
    const uint64_t start = blocks[id].address ^ space;
    const uint64_t first = start & ~(uint64_t)(watch->line - 1), end = (start + blocks[id].size) & if_header;
    const size_t before = count;
    watch->references[count] = ((first | WB_REFERENCE_CODE) & if_header) |
                               (((*word ^ space) | (*word & WORD_FLUSH) << 1) & ~if_header);
    count += word_address(*word) != 0;
    watch->references[count] = (first + watch->line) | WB_REFERENCE_CODE;
    count += first + watch->line < end;
    for (uint64_t line = first + 2 * (uint64_t)watch->line; RARELY(line < end); line += watch->line)
        watch->references[count++] = line | WB_REFERENCE_CODE;
    /* A narrow access can reach into the next line only from the last few bytes of its own. */
    if (RARELY(crosses_line(watch, *word & ~if_header, NARROW_ACCESS)) && !(*word & WORD_FLUSH) &&
        crosses_line(watch, *word, size_of(word, blocks)))
        watch->references[count++] = (*word ^ space) + NARROW_ACCESS;
    for (size_t i = before; with_origins && i < count; i++)
        watch->origins[i] = if_header ? id << ACCESS_BITS : origin_of(word);
    return count;
}

static void see_every_line(watcher *watch, const stretch *code, const block_table *table)
{
    for (size_t i = 0; i < code->word_count; i++) {
        const size_t count = add_references(watch, 0, code->words + i, table->blocks, code->space, false);
        for (size_t r = 0; r < count; r++) {
            const uint64_t reference = watch->references[r];
            if ((reference & WB_REFERENCE_EVICT) != WB_REFERENCE_EVICT &&
                wb_nsl_touch(watch->every_line, reference & ~WORD_STORE & ~(uint64_t)(watch->line - 1),
                             reference & WORD_STORE) != WB_OK)
                out_of_memory();
        }
    }
}

/* String functions often reach a line only by a vector that begins in the one before, which the sieve hides.
 * Unlogged, such lines would be missing after a replay. */
static void see_wide_accesses(watcher *watch, const stretch *code, const block_table *table)
{
    uint32_t *const starts = watch->passed;
    size_t wide = 0;
    uint32_t position = 0;
#pragma GCC unroll 4
    for (size_t i = 0; i < code->block_count; i++) {
        const block *const one = &table->blocks[code->block_ids[i]];
        starts[wide] = position;
        wide += one->wide_accesses != 0;
        position += 1U + one->accesses;
    }
    for (size_t i = 0; i < wide; i++) {
        const uint64_t *const header = code->words + starts[i];
        const block *const one = &table->blocks[header_block(*header)];
        for (uint32_t left = one->wide_accesses; left; left &= left - 1) {
            const uint32_t access = (uint32_t)__builtin_ctz(left);
            const uint64_t word = header[1 + access];
            if (!crosses_line(watch, word, one->widest_access) || (word & WORD_FLUSH))
                continue;
            /* The sieve knows words as they came, without their space. */
            const uint64_t last = word + one->widest_access - 1;
            const uint32_t origin = header_block(*header) << ACCESS_BITS | access;
            if (wb_recency_sieve(watch->record, &last, 1, &(uint32_t){0}))
                wb_recency_note(watch->record, &(uint64_t){last ^ code->space}, &origin, 1);
        }
    }
}

static void empty_sieves(watcher *watch)
{
    wb_recency_switch_space(watch->record);
    memset(watch->coarse_sieve, 0, sizeof watch->coarse_sieve);
    watch->coarse_words = 0;
}

static void enter_space(watcher *watch, uint64_t space)
{
    if (space != watch->space)
        empty_sieves(watch);
    watch->space = space;
}

static void note_passed_words(watcher *watch, const stretch *code, const block_table *table, size_t passes)
{
    for (size_t next = 0; next < passes;) {
        size_t count = 0;
        while (next < passes && count < NOTE_BATCH)
            count = add_references(watch, count, code->words + watch->passed[next++], table->blocks,
                                   code->space, watch->keeps_origins);
        wb_recency_note(watch->record, watch->references, watch->origins, count);
    }
}

static void see_lines(watcher *watch, const stretch *code, const block_table *table)
{
    enter_space(watch, code->space);
    /* Headers go through the sieve like addresses, so only blocks that have not run lately are looked at. */
    note_passed_words(watch, code, table,
                      wb_recency_sieve(watch->record, code->words, code->word_count, watch->passed));
    see_wide_accesses(watch, code, table);
}

static size_t sieve_coarsely(watcher *watch, const stretch *code)
{
    const uint64_t line_mask = ~(uint64_t)(watch->line - 1), *const words = code->words;
    uint32_t *next = watch->passed;
#pragma GCC unroll 8
    for (size_t i = 0, count = code->word_count; i < count; i++) {
        const uint64_t hash = (words[i] & line_mask) * HASH_MULTIPLIER;
        uint32_t *const slot = &watch->coarse_sieve[hash >> (64 - COARSE_SIEVE_BITS)];
        if (RARELY(*slot != (uint32_t)hash)) {
            *slot = (uint32_t)hash;
            *next++ = (uint32_t)i;
        }
    }
    return (size_t)(next - watch->passed);
}

/* Moves the record's counts into `idle`. */
static void take_idle_counts(watcher *watch, double idle[WB_IDLE_COUNT])
{
    double counts[WB_IDLE_COUNT];
    wb_recency_end_interval(watch->record, 0, counts);
    for (size_t i = 0; i < WB_IDLE_COUNT; i++)
        idle[i] += counts[i];
}

static const uint32_t *keep_blocks(watcher *watch, const stretch *code)
{
    const size_t first = watch->seen.blocks % HISTORY_BLOCKS, end = first + code->block_count;
    memcpy(watch->history + first, code->block_ids, code->block_count * sizeof(uint32_t));
    /* Branches are replayed from the ring itself. */
    if (end > HISTORY_BLOCKS)
        memcpy(watch->history, watch->history + HISTORY_BLOCKS, (end - HISTORY_BLOCKS) * sizeof(uint32_t));
    watch->seen.blocks += code->block_count;
    watch->seen.instructions += code->instructions;
    return watch->history + first;
}

static void keep(watcher *watch, const stretch *code, bool is_outside)
{
    watch_mark *const seen = &watch->seen;
    seen_stretch *const kept = &watch->stretches[seen->stretches % HISTORY_STRETCHES];
    *kept = (seen_stretch){*code, *seen, is_outside, 0};
    kept->code.words = memcpy(watch->words + seen->words % watch->kept_words, code->words,
                              code->word_count * sizeof(uint64_t));
    kept->code.block_ids = keep_blocks(watch, code);
    seen->stretches++;
    seen->words += code->word_count;
}

void watcher_skim(watcher *watch, const stretch *code, const block_table *table)
{
    enter_space(watch, code->space);
    if ((watch->coarse_words += code->word_count) > COARSE_SIEVE_WORDS)
        empty_sieves(watch);
    note_passed_words(watch, code, table, sieve_coarsely(watch, code));
    take_idle_counts(watch, (double[WB_IDLE_COUNT]){0});
    keep_blocks(watch, code);
    watch->seen.lines = wb_recency_now(watch->record);
    watch->first_tail_stretch = watch->seen.stretches;
}

void watcher_glimpse(watcher *watch, const stretch *code, const block_table *table)
{
    see_lines(watch, code, table);
    wb_monitor_blocks(watch->monitor, code->block_ids, code->block_count, table->costs);
    wb_monitor_references(watch->monitor, code->words, code->word_count,
                          code->word_count - code->block_count);
}

void watcher_miss(watcher *watch)
{
    /* The lines in the sieves must be noted again, or no replay would warm them. */
    empty_sieves(watch);
    watch->has_missed = true;
}

void watcher_see(watcher *watch, const stretch *code, const block_table *table, bool is_outside)
{
    if (is_outside) {
        take_idle_counts(watch, watch->idle);
        see_lines(watch, code, table);
        take_idle_counts(watch, (double[WB_IDLE_COUNT]){0});
    } else {
        watcher_glimpse(watch, code, table);
    }
    keep(watch, code, is_outside);
    watch->seen.lines = wb_recency_now(watch->record);
}

wb_description watcher_describe(watcher *watch, uint64_t instructions)
{
    take_idle_counts(watch, watch->idle);
    const wb_description described = wb_monitor_end_interval(watch->monitor, instructions, watch->idle);
    memset(watch->idle, 0, sizeof watch->idle);
    return described;
}

bool watcher_end_interval(watcher *watch, uint64_t instructions)
{
    if (!watcher_next(watch))
        return false;
    watch->stretches[(watch->seen.stretches - 1) % HISTORY_STRETCHES].ends_interval = instructions;
    return true;
}

bool watcher_is_full(const watcher *watch)
{
    const seen_stretch *const next = watcher_next(watch);
    return next && (watch->seen.words - next->before.words > AHEAD_WORDS ||
                    watch->seen.stretches - watch->passed_on >= AHEAD_STRETCHES);
}

const seen_stretch *watcher_next(const watcher *watch)
{
    return watch->passed_on < watch->seen.stretches ? stretch_at(watch, watch->passed_on) : NULL;
}

void watcher_pass_on(watcher *watch, const block_table *table)
{
    /* Only each line's last reference is kept, so this record cannot run ahead. */
    if (watch->every_line)
        see_every_line(watch, &watcher_next(watch)->code, table);
    watch->passed_on++;
}

watch_mark watcher_now(const watcher *watch)
{
    watch_mark now = watcher_next(watch) ? watcher_next(watch)->before : watch->seen;
    now.references = watch->every_line ? wb_nsl_now(watch->every_line) : 0;
    return now;
}
