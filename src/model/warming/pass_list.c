#include "model/warming/pass_list.h"

#include "model/config/shape.h"
#include "model/warming/plain_warming.h"

#include <string.h>

bool first_levels_are_sealed(const machine_config *config)
{
    bool is_sealed = !config->walk_levels && !config->itlb.is_perfect && !config->dtlb.is_perfect;
    for (structure level = L1I; level <= LLC; level++) {
        const cache_config *const own = &config->caches[level];
        is_sealed &= level < L2 ? config_is_plain(own) && !own->is_perfect : own->inclusion != INCLUSIVE;
    }
    return is_sealed;
}

/* The filter has not seen its second line, or takes a line that it flushes to be there. */
static __attribute__((noinline)) bool add_unusual(pass_list *list, filtered_batch *batch, size_t position)
{
    const block_access *const made = access_of_data(batch, position);
    const uint64_t address = word_address(batch->references.data[position]);
    filter_reopen(&batch->data.filter, &batch->data.list, position + 1,
                  (address + made->size - 1) >> batch->data.filter.line.shift);
    list->unusual[list->unusual_count++] = *made;
    return made->action == ACTION_FLUSH || made->action == ACTION_STREAM;
}

/* Gives each word of the bitmap the list's length before it. Returns whether there was a flush. */
static ALWAYS_INLINE bool add_data(pass_list *list, filtered_batch *batch, bool with_pcs, uint16_t *lengths)
{
    const reference_batch *const all = &batch->references;
    const uint64_t space = batch->space, line_bytes = (uint64_t)1 << batch->data.filter.line.shift;
    size_t count = list->data_count;
    bool has_flush = false;
    for (size_t first = 0; first <= all->data_count; first += BITMAP_BITS) {
        lengths[first / BITMAP_BITS] = (uint16_t)count;
        for (uint64_t bits = passes_between(&batch->data.list, first, all->data_count); bits;
             bits &= bits - 1) {
            const size_t position = first + (size_t)__builtin_ctzll(bits);
            const uint64_t reach = all->reaches[position];
            uint64_t word = all->data[position];
            if (RARELY(!(word & ~WORD_STORE))) {
                batch->data.passes[first / BITMAP_BITS] ^= bits & -bits;
                continue;
            }
            if (RARELY((word ^ (word + reach)) >= line_bytes || reach == REACH_NOT_PLAIN)) {
                has_flush |= add_unusual(list, batch, position);
                word = word_address(word) | PASS_UNUSUAL;
                bits = passes_between(&batch->data.list, position, all->data_count);
            }
            if (with_pcs)
                list->data_pcs[count] = access_of_data(batch, position)->pc;
            __builtin_prefetch(&list->data[count + BITMAP_BITS], 1);
            list->data[count++] = word ^ space;
        }
    }
    list->data_count = count;
    return has_flush;
}

static ALWAYS_INLINE void add_code(pass_list *list, filtered_batch *batch, bool with_pcs,
                                   const uint16_t *lengths)
{
    const reference_batch *const all = &batch->references;
    size_t count = list->code_count;
    for (size_t first = 0; first < all->code_count; first += BITMAP_BITS)
        for (uint64_t bits = passes_between(&batch->code.list, first, all->code_count); bits;
             bits &= bits - 1) {
            const size_t position = first + (size_t)__builtin_ctzll(bits),
                         data = all->places[position].data_before;
            if (RARELY(fetch_stays(batch, position))) { /* The filter has taken it for a look-up */
                filter_reopen(&batch->code.filter, &batch->code.list, end_of_stay(batch, position),
                              all->code[position] >> batch->code.filter.line.shift);
                bits = passes_between(&batch->code.list, position, all->code_count);
                continue;
            }
            const uint64_t earlier =
                batch->data.passes[data / BITMAP_BITS] & (((uint64_t)1 << data % BITMAP_BITS) - 1);
            if (with_pcs)
                list->code_pcs[count] = pc_of_code(batch, position);
            list->data_before[count] =
                (uint16_t)(lengths[data / BITMAP_BITS] + __builtin_popcountll(earlier));
            list->code[count++] = all->code[position] ^ batch->space;
        }
    list->code_count = count;
}

static ALWAYS_INLINE void add(pass_list *list, filtered_batch *batch, bool with_pcs)
{
    uint16_t lengths[BATCH_ROOM / BITMAP_BITS];
    /* A flush may take a line of code too. */
    if (add_data(list, batch, with_pcs, lengths)) {
        list->has_flushes = true;
        memset(batch->code.passes, UINT8_MAX, sizeof batch->code.passes);
        filter_empty(&batch->code.filter);
    }
    add_code(list, batch, with_pcs, lengths);
}

static AVX2_VARIANT void add_with_avx2(pass_list *list, filtered_batch *batch, bool with_pcs)
{
    if (with_pcs)
        add(list, batch, true);
    else
        add(list, batch, false);
}

void pass_list_add(pass_list *list, filtered_batch *batch, bool with_pcs)
{
    if (cpu_has_avx2())
        add_with_avx2(list, batch, with_pcs);
    else
        add(list, batch, with_pcs);
}

/* A first level and its TLB, as the two loops below keep them in registers. One clock stamps both. */
typedef struct level_pair {
    cache *lines, *pages;
    uint64_t clock;
} level_pair;

static ALWAYS_INLINE level_pair pair_of(cache *lines, cache *pages)
{
    return (level_pair){lines, pages, later(lines->lines.sram->accesses, pages->lines.sram->accesses)};
}

static ALWAYS_INLINE void return_clock(level_pair pair)
{
    pair.lines->lines.sram->accesses = pair.pages->lines.sram->accesses = pair.clock;
}

static ALWAYS_INLINE void renew(const tag_array *array, size_t index, uint64_t clock, bool may_be_cold)
{
    array->lru_stamps[index] = clock;
    if (may_be_cold)
        array->sram->warm_bits[index / 64] |= (uint64_t)1 << index % 64;
}

/* These two take references up to `end` for as long as they hit, and return where they stop. */

static ALWAYS_INLINE size_t take_code_hits(const pass_list *list, level_pair pair, size_t position,
                                           size_t end, bool may_be_cold)
{
    const tag_array *const lines = &pair.lines->lines, *const pages = &pair.pages->lines;
    const uint32_t line_shift = pair.lines->line_shift, page_shift = pair.pages->line_shift;
    for (; position < end; position++) {
        const uint64_t line = list->code[position] >> line_shift, page = list->code[position] >> page_shift;
        const size_t line_index = tag_guess(lines, line), page_index = tag_guess(pages, page);
        if (RARELY(!tag_holds(lines, line_index, line)) || RARELY(!tag_holds(pages, page_index, page)))
            break;
        renew(lines, line_index, ++pair.clock, may_be_cold);
        renew(pages, page_index, pair.clock, may_be_cold);
    }
    return_clock(pair);
    return position;
}

static ALWAYS_INLINE size_t take_data_hits(const pass_list *list, level_pair pair, size_t position,
                                           size_t end, bool may_be_cold)
{
    const tag_array *const lines = &pair.lines->lines, *const pages = &pair.pages->lines;
    const uint32_t line_shift = pair.lines->line_shift, page_shift = pair.pages->line_shift;
    for (; position < end; position++) {
        const uint64_t word = list->data[position], address = word & ~WORD_STORE;
        const size_t line_index = tag_guess(lines, address >> line_shift),
                     page_index = tag_guess(pages, address >> page_shift);
        if (RARELY(!tag_holds(lines, line_index, address >> line_shift)) ||
            RARELY(!tag_holds(pages, page_index, address >> page_shift)))
            break;
        renew(lines, line_index, ++pair.clock, may_be_cold);
        renew(pages, page_index, pair.clock, may_be_cold);
        lines->values[line_index] |= word / WORD_STORE * LINE_DIRTY;
    }
    return_clock(pair);
    return position;
}

/* Code runs ahead of the data up to its next miss, since only a flush could come between them. */
static ALWAYS_INLINE void take_in_order(const pass_list *list, hierarchy *system, bool may_be_cold)
{
    const block_access *unusual = list->unusual;
    for (size_t data = 0, code = 0;; code++) {
        code = take_code_hits(list, pair_of(system->l1i, system->itlb), code,
                              list->has_flushes ? code : list->code_count, may_be_cold);
        const size_t end = code < list->code_count ? list->data_before[code] : list->data_count;
        for (;
             (data = take_data_hits(list, pair_of(system->l1d, system->dtlb), data, end, may_be_cold)) < end;
             data++) {
            const uint64_t word = list->data[data], address = word & ~(PASS_UNUSUAL | WORD_STORE);
            if (RARELY(word & PASS_UNUSUAL)) {
                warm_access(system, unusual++, address);
                continue;
            }
            tlb_translate(system->dtlb, address, UNTIMED);
            cache_access(system->l1d, address, word & WORD_STORE ? ACCESS_STORE : ACCESS_LOAD,
                         list->data_pcs[data], UNTIMED);
        }
        if (code == list->code_count)
            return;
        hierarchy_fetch_line(system, list->code[code], list->code_pcs[code], UNTIMED);
    }
}

static bool has_cold_entries(const cache *level)
{
    const wb_sram *const tags = level->lines.sram;
    size_t warm = 0;
    for (size_t i = 0; i < tags->entries; i += 64)
        warm += (size_t)__builtin_popcountll(tags->warm_bits[i / 64]);
    return warm < tags->entries;
}

static AVX2_VARIANT void warm_with_avx2(const pass_list *list, hierarchy *system)
{
    if (has_cold_entries(system->l1d) || has_cold_entries(system->l1i) || has_cold_entries(system->dtlb) ||
        has_cold_entries(system->itlb))
        take_in_order(list, system, true);
    else
        take_in_order(list, system, false);
}

void pass_list_warm(const pass_list *list, hierarchy *system)
{
    if (cpu_has_avx2())
        warm_with_avx2(list, system);
    else
        take_in_order(list, system, true);
}
