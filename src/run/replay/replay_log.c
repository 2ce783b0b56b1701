#include "run/replay/replay_log_state.h"

#include "base/cpu.h"
#include "base/hash.h"

#include <stdlib.h>
#include <string.h>

/* NOLINTNEXTLINE(misc-redundant-expression): two headers must agree */
_Static_assert(WORD_STORE == WB_REFERENCE_WRITE && (WORD_STORE | WORD_FLUSH) == WB_REFERENCE_EVICT,
               "an access word is a reference as it stands");

replay_log *replay_log_new(uint32_t smallest_line, uint32_t largest_cache, bool keeps_origins)
{
    replay_log *const past = allocate(1, sizeof *past);
    /* The sieve drops a word's offset bits. It must not drop any of a header's id. */
    past->line = smallest_line < 1 << WORD_COUNT_BITS ? smallest_line : 1 << WORD_COUNT_BITS;
    past->tail_words = largest_cache <= SMALL_CACHE ? LONG_TAIL_WORDS : SHORT_TAIL_WORDS;
    past->kept_words = past->tail_words + AHEAD_WORDS + STRETCH_ROOM;
    past->monitor = must_have(wb_monitor_new());
    past->keeps_origins = keeps_origins;
    past->record = must_have(wb_recency_new(past->line, largest_cache));
    return past;
}

void replay_log_keep_every_line(replay_log *past)
{
    if (!past->every_line)
        past->every_line = must_have(wb_nsl_new());
}

replay_log *replay_log_copy(const replay_log *original)
{
    replay_log *const past = memcpy(allocate(1, sizeof *past), original, sizeof *past);
    past->record = must_have(wb_recency_copy(original->record));
    past->monitor = must_have(wb_monitor_copy(original->monitor));
    for (seen_stretch *kept = past->stretches; kept < past->stretches + HISTORY_STRETCHES; kept++) {
        kept->code.words = past->words + kept->before.words % past->kept_words;
        kept->code.block_ids = past->history + kept->before.blocks % HISTORY_BLOCKS;
    }
    return past;
}

void replay_log_free(replay_log *past)
{
    wb_nsl_free(past->every_line);
    wb_recency_free(past->record);
    wb_monitor_free(past->monitor);
    free(past);
}

static uint32_t origin_of(const uint64_t *word)
{
    const uint64_t *header = word - 1;
    while (!is_header(*header))
        header--;
    return header_block(*header) << ACCESS_BITS | (uint8_t)(word - header - 1);
}

static bool crosses_line(const replay_log *past, uint64_t word, uint32_t size)
{
    return (word & (past->line - 1)) + size > past->line;
}

static uint32_t size_of(const uint64_t *word, const block *blocks)
{
    const uint32_t origin = origin_of(word);
    return block_access_size(&blocks[origin >> ACCESS_BITS], origin & UINT8_MAX);
}

/* Adds the references behind a word that passed the sieve, and returns the new number of them. */
static ALWAYS_INLINE size_t add_references(replay_log *past, size_t count, const uint64_t *word,
                                           const block *blocks, uint64_t space, bool with_origins)
{
    /* Headers and accesses come in no order that the host could predict, so both take one path. */
    const uint64_t if_header = -(uint64_t)is_header(*word);
    const uint32_t id = header_block(*word) & (uint32_t)if_header;
    const uint64_t start = blocks[id].address ^ space;
    const uint64_t first = start & ~(uint64_t)(past->line - 1), end = (start + blocks[id].size) & if_header;
    const size_t before = count;
    past->references[count] = ((first | WB_REFERENCE_CODE) & if_header) |
                              (((*word ^ space) | (*word & WORD_FLUSH) << 1) & ~if_header);
    count += word_address(*word) != 0;
    past->references[count] = (first + past->line) | WB_REFERENCE_CODE;
    count += first + past->line < end;
    for (uint64_t line = first + 2 * (uint64_t)past->line; RARELY(line < end); line += past->line)
        past->references[count++] = line | WB_REFERENCE_CODE;
    /* A narrow access can reach into the next line only from the last few bytes of its own. */
    if (RARELY(crosses_line(past, *word & ~if_header, NARROW_ACCESS)) && !(*word & WORD_FLUSH) &&
        crosses_line(past, *word, size_of(word, blocks)))
        past->references[count++] = (*word ^ space) + NARROW_ACCESS;
    for (size_t i = before; with_origins && i < count; i++)
        past->origins[i] = if_header ? id << ACCESS_BITS : origin_of(word);
    return count;
}

static void see_every_line(replay_log *past, const stretch *code, const block_table *table)
{
    for (size_t i = 0; i < code->word_count; i++) {
        const size_t count = add_references(past, 0, code->words + i, table->blocks, code->space, false);
        for (size_t r = 0; r < count; r++) {
            const uint64_t reference = past->references[r];
            if ((reference & WB_REFERENCE_EVICT) != WB_REFERENCE_EVICT &&
                wb_nsl_touch(past->every_line, reference & ~WORD_STORE & ~(uint64_t)(past->line - 1),
                             reference & WORD_STORE) != WB_OK)
                out_of_memory();
        }
    }
}

/* String functions often reach a line only by a vector that begins in the one before, which the sieve hides.
 * Unlogged, such lines would be missing after a replay. */
static void see_wide_accesses(replay_log *past, const stretch *code, const block_table *table)
{
    uint32_t *const starts = past->passed;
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
            if (!crosses_line(past, word, one->widest_access) || (word & WORD_FLUSH))
                continue;
            /* The sieve knows words as they came, without their space. */
            const uint64_t last = word + one->widest_access - 1;
            const uint32_t origin = header_block(*header) << ACCESS_BITS | access;
            if (wb_recency_sieve(past->record, &last, 1, &(uint32_t){0}))
                wb_recency_note(past->record, &(uint64_t){last ^ code->space}, &origin, 1);
        }
    }
}

static void empty_sieves(replay_log *past)
{
    wb_recency_switch_space(past->record);
    memset(past->coarse_sieve, 0, sizeof past->coarse_sieve);
    past->coarse_words = 0;
}

static void enter_space(replay_log *past, uint64_t space)
{
    if (space != past->space)
        empty_sieves(past);
    past->space = space;
}

static void note_passed_words(replay_log *past, const stretch *code, const block_table *table, size_t passes)
{
    for (size_t next = 0; next < passes;) {
        size_t count = 0;
        while (next < passes && count < NOTE_BATCH)
            count = add_references(past, count, code->words + past->passed[next++], table->blocks,
                                   code->space, past->keeps_origins);
        wb_recency_note(past->record, past->references, past->origins, count);
    }
}

static void see_lines(replay_log *past, const stretch *code, const block_table *table)
{
    enter_space(past, code->space);
    /* Headers go through the sieve like addresses, so only blocks that have not run lately are looked at. */
    note_passed_words(past, code, table,
                      wb_recency_sieve(past->record, code->words, code->word_count, past->passed));
    see_wide_accesses(past, code, table);
}

static size_t sieve_coarsely(replay_log *past, const stretch *code)
{
    const uint64_t line_mask = ~(uint64_t)(past->line - 1), *const words = code->words;
    uint32_t *next = past->passed;
#pragma GCC unroll 8
    for (size_t i = 0, count = code->word_count; i < count; i++) {
        const uint64_t hash = (words[i] & line_mask) * HASH_MULTIPLIER;
        uint32_t *const slot = &past->coarse_sieve[hash >> (64 - COARSE_SIEVE_BITS)];
        if (RARELY(*slot != (uint32_t)hash)) {
            *slot = (uint32_t)hash;
            *next++ = (uint32_t)i;
        }
    }
    return (size_t)(next - past->passed);
}

/* Moves the record's counts into `idle`. */
static void take_idle_counts(replay_log *past, double idle[WB_IDLE_COUNT])
{
    double counts[WB_IDLE_COUNT];
    wb_recency_end_interval(past->record, 0, counts);
    for (size_t i = 0; i < WB_IDLE_COUNT; i++)
        idle[i] += counts[i];
}

static const uint32_t *keep_blocks(replay_log *past, const stretch *code)
{
    const size_t first = past->seen.blocks % HISTORY_BLOCKS, end = first + code->block_count;
    memcpy(past->history + first, code->block_ids, code->block_count * sizeof(uint32_t));
    /* Branches are replayed from the ring itself. */
    if (end > HISTORY_BLOCKS)
        memcpy(past->history, past->history + HISTORY_BLOCKS, (end - HISTORY_BLOCKS) * sizeof(uint32_t));
    past->seen.blocks += code->block_count;
    past->seen.instructions += code->instructions;
    return past->history + first;
}

static void keep(replay_log *past, const stretch *code, bool is_outside)
{
    log_mark *const seen = &past->seen;
    seen_stretch *const kept = &past->stretches[seen->stretches % HISTORY_STRETCHES];
    *kept = (seen_stretch){*code, *seen, is_outside, 0};
    kept->code.words = memcpy(past->words + seen->words % past->kept_words, code->words,
                              code->word_count * sizeof(uint64_t));
    kept->code.block_ids = keep_blocks(past, code);
    seen->stretches++;
    seen->words += code->word_count;
}

void replay_log_skim(replay_log *past, const stretch *code, const block_table *table)
{
    enter_space(past, code->space);
    if ((past->coarse_words += code->word_count) > COARSE_SIEVE_WORDS)
        empty_sieves(past);
    note_passed_words(past, code, table, sieve_coarsely(past, code));
    take_idle_counts(past, (double[WB_IDLE_COUNT]){0});
    keep_blocks(past, code);
    past->seen.lines = wb_recency_now(past->record);
    past->first_tail_stretch = past->seen.stretches;
}

void replay_log_glimpse(replay_log *past, const stretch *code, const block_table *table)
{
    see_lines(past, code, table);
    wb_monitor_blocks(past->monitor, code->block_ids, code->block_count, table->costs);
    wb_monitor_references(past->monitor, code->words, code->word_count, code->word_count - code->block_count);
}

void replay_log_miss(replay_log *past)
{
    /* The lines in the sieves must be noted again, or no replay would warm them. */
    empty_sieves(past);
    past->has_missed = true;
}

void replay_log_see(replay_log *past, const stretch *code, const block_table *table, bool is_outside)
{
    if (is_outside) {
        take_idle_counts(past, past->idle);
        see_lines(past, code, table);
        take_idle_counts(past, (double[WB_IDLE_COUNT]){0});
    } else {
        replay_log_glimpse(past, code, table);
    }
    keep(past, code, is_outside);
    past->seen.lines = wb_recency_now(past->record);
}

wb_description replay_log_describe(replay_log *past, uint64_t instructions)
{
    take_idle_counts(past, past->idle);
    const wb_description described = wb_monitor_end_interval(past->monitor, instructions, past->idle);
    memset(past->idle, 0, sizeof past->idle);
    return described;
}

bool replay_log_end_interval(replay_log *past, uint64_t instructions)
{
    if (!replay_log_next(past))
        return false;
    past->stretches[(past->seen.stretches - 1) % HISTORY_STRETCHES].ends_interval = instructions;
    return true;
}

bool replay_log_is_full(const replay_log *past)
{
    const seen_stretch *const next = replay_log_next(past);
    return next && (past->seen.words - next->before.words > AHEAD_WORDS ||
                    past->seen.stretches - past->passed_on >= AHEAD_STRETCHES);
}

const seen_stretch *replay_log_next(const replay_log *past)
{
    return past->passed_on < past->seen.stretches ? stretch_at(past, past->passed_on) : NULL;
}

void replay_log_pass_on(replay_log *past, const block_table *table)
{
    /* Only each line's last reference is kept, so this record cannot run ahead. */
    if (past->every_line)
        see_every_line(past, &replay_log_next(past)->code, table);
    past->passed_on++;
}

log_mark replay_log_now(const replay_log *past)
{
    log_mark now = replay_log_next(past) ? replay_log_next(past)->before : past->seen;
    now.references = past->every_line ? wb_nsl_now(past->every_line) : 0;
    return now;
}
