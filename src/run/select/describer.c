#include "run/select/describer.h"

#include "base/cpu.h"
#include "base/hash.h"
#include "tuning.h"

#include <string.h>

enum { LINE_SHIFT = 6, PAGE_SHIFT = 12, WORD_SHIFT = 3, PROBE_NUMBER_SHIFT = 48 };
/* The path holds 16 blocks. */
enum { PATH_SHIFT = 4 };

static ALWAYS_INLINE void see_blocks(describer *own, const stretch *code, const uint16_t *eighths)
{
    uint64_t path = own->path, foreseen = 0;
    const uint32_t *const ids = code->block_ids;
#pragma GCC unroll 4
    for (size_t i = 0, count = code->block_count; i < count; i++) {
        const uint64_t id = ids[i];
        own->eighths[id % WB_CODE_BUCKETS] += eighths[id];
        uint8_t *const successor = &own->successors[hash_to_bits(path, SUCCESSOR_BITS)];
        foreseen += *successor == (uint8_t)id;
        *successor = (uint8_t)id;
        path = path << PATH_SHIFT ^ id;
    }
    own->path = path;
    own->counts[GUESS_SURPRISES] += code->block_count - foreseen;
    /* The stride is odd, so that it keeps step with few loops. */
    for (size_t i = 0; i < code->block_count; i += 2 * WB_CODE_BUCKETS - 3)
        own->labels[ids[i] % WB_CODE_BUCKETS] = ids[i];
}

static ALWAYS_INLINE bool is_new(uint16_t *table, size_t slots, uint64_t key)
{
    const uint16_t old = table[key % slots];
    return old != (table[key % slots] = (uint16_t)(key / slots));
}

static ALWAYS_INLINE void probe(describer *own, const uint64_t *words, size_t count)
{
    /* Picking the accesses out first spares the host a branch that it cannot predict. */
    uint64_t accesses[PROBE_WORDS] = {0}, lines = 0, pages = 0, forwards = 0;
    size_t found = 0;
    for (size_t i = 0; i < count; i++) {
        accesses[found] = words[i];
        found += !is_header(words[i]);
    }
    for (size_t i = 0; i < found; i++) {
        const uint64_t address = accesses[i] & (((uint64_t)1 << PROBE_NUMBER_SHIFT) - 1),
                       stores = accesses[i] / WORD_STORE;
        lines += is_new(own->lines, PROBED_LINES, address >> LINE_SHIFT);
        pages += is_new(own->pages, PROBED_PAGES, address >> PAGE_SHIFT);
        uint64_t *const last_store = &own->stores[(address >> WORD_SHIFT) % PROBED_STORES];
        const uint64_t difference = *last_store ^ address ^ own->probes << PROBE_NUMBER_SHIFT;
        forwards += (uint64_t)((difference >> WORD_SHIFT | stores) == 0) << (difference != 0);
        *last_store ^= difference & -stores;
    }
    own->counts[GUESS_NEW_LINES] += lines;
    own->counts[GUESS_NEW_PAGES] += pages;
    own->counts[GUESS_FORWARDS] += forwards;
}

static ALWAYS_INLINE void see(describer *own, const stretch *code, const block_table *table)
{
    see_blocks(own, code, table->eighths);
    size_t position = own->words_to_probe;
    while (position < code->word_count) {
        const size_t left = code->word_count - position;
        probe(own, code->words + position, left < PROBE_WORDS ? left : PROBE_WORDS);
        /* Uneven gaps keep the probes from falling in step with a loop. */
        const uint64_t gap = (PROBE_SHARE - 1) * PROBE_WORDS + scramble(++own->probes) % (2 * PROBE_WORDS + 1);
        position += own->probes_everything ? PROBE_WORDS : gap;
    }
    own->words_to_probe = position - code->word_count;
}

static AVX2_VARIANT void see_with_avx2(describer *own, const stretch *code, const block_table *table)
{
    see(own, code, table);
}

void describer_see(describer *own, const stretch *code, const block_table *table)
{
    if (cpu_has_avx2())
        see_with_avx2(own, code, table);
    else
        see(own, code, table);
}

wb_description describer_describe(describer *own, uint64_t instructions)
{
    const double share = own->probes_everything ? 1 : PROBE_SHARE;
    const double cycles_each[GUESSED_CAUSES] = {[GUESS_EXECUTION] = 1 / 8.0,
                                                [GUESS_SURPRISES] = surprise_cycles,
                                                [GUESS_NEW_LINES] = share * new_line_cycles,
                                                [GUESS_NEW_PAGES] = share * new_page_cycles,
                                                [GUESS_FORWARDS] = share * forward_cycles};
    wb_description described = {.size = sizeof described, .instructions = instructions};
    size_t costliest = 0;
    for (size_t bucket = 0; bucket < WB_CODE_BUCKETS; bucket++) {
        described.code[bucket] = (double)own->eighths[bucket];
        own->counts[GUESS_EXECUTION] += own->eighths[bucket];
        costliest = own->eighths[bucket] > own->eighths[costliest] ? bucket : costliest;
    }
    described.label = own->labels[costliest];
    for (guessed_cause which = 0; which < GUESSED_CAUSES; which++)
        described.costs[which] = (double)own->counts[which] * cycles_each[which];
    memset(own->counts, 0, sizeof own->counts);
    memset(own->eighths, 0, sizeof own->eighths);
    return described;
}
