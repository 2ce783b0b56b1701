#include "model/warming/sealed_warming.h"

#include "model/warming/plain_warming.h"

static ALWAYS_INLINE void renew(uint64_t *stamps, uint64_t *warm_bits, size_t index, uint64_t clock,
                                bool may_be_cold)
{
    stamps[index] = clock;
    if (may_be_cold)
        warm_bits[index / 64] |= (uint64_t)1 << index % 64;
}

/* Takes references for as long as they hit and come before `end`, and returns where it stops. For code that
 * is a position, and for data a time. One clock stamps both the cache and its TLB. */
static ALWAYS_INLINE size_t take_hits(const passed_side *side, uint64_t space, cache *level, cache *tlb,
                                      size_t position, size_t end, bool is_data, bool may_be_cold)
{
    const tag_array *const lines = &level->lines, *const pages = &tlb->lines;
    const uint64_t *const line_tags = lines->tags, *const page_tags = pages->tags;
    uint64_t *const line_stamps = lines->lru_stamps, *const page_stamps = pages->lru_stamps,
                    *const values = lines->values;
    const uint32_t line_shift = level->line_shift, page_shift = tlb->line_shift;
    uint64_t clock = later(lines->sram->accesses, pages->sram->accesses);
    for (; (is_data ? side->times[position] : position) < end; position++) {
        const uint64_t word = side->words[position], address = (is_data ? word & ~WORD_STORE : word) ^ space;
        const uint64_t line = address >> line_shift, page = address >> page_shift;
        const size_t line_index = tag_guess(lines, line), page_index = tag_guess(pages, page);
        if (RARELY(line_tags[line_index] != line + 1) || RARELY(page_tags[page_index] != page + 1))
            break;
        renew(line_stamps, lines->sram->warm_bits, line_index, ++clock, may_be_cold);
        renew(page_stamps, pages->sram->warm_bits, page_index, clock, may_be_cold);
        if (is_data)
            values[line_index] |= word / WORD_STORE * LINE_DIRTY;
    }
    lines->sram->accesses = pages->sram->accesses = clock;
    return position;
}

/* Code runs ahead of the data up to its next miss, since only a flush could come between them. */
static ALWAYS_INLINE void take_in_order(hierarchy *system, const pass_list *list, bool may_be_cold)
{
    const passed_side *const data = &list->data, *const code = &list->code;
    const uint8_t *unusual = list->unusual;
    const uint64_t space = list->space;
    for (size_t next_data = 0, next_code = 0;; next_code++) {
        next_code = take_hits(code, space, system->l1i, system->itlb, next_code,
                              list->has_flushes ? next_code : code->count, false, may_be_cold);
        const size_t end = next_code < code->count ? code->times[next_code] : list->time;
        for (; data->times[next_data = take_hits(data, space, system->l1d, system->dtlb, next_data, end, true,
                                                 may_be_cold)] < end;
             next_data++) {
            const uint64_t word = data->words[next_data], address = word_address(word) ^ space;
            if (RARELY(word & PASS_UNUSUAL)) {
                warm_access(system, word ^ PASS_UNUSUAL, space,
                            (block_access){data->pcs[next_data], *unusual++});
            } else {
                tlb_translate(system->dtlb, address, UNTIMED);
                cache_access(system->l1d, address, word & WORD_STORE ? ACCESS_STORE : ACCESS_LOAD,
                             data->pcs[next_data], UNTIMED);
            }
        }
        if (next_code == code->count)
            return;
        hierarchy_fetch_line(system, code->words[next_code] ^ space, code->pcs[next_code], UNTIMED);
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

static AVX2_VARIANT void warm_with_avx2(hierarchy *system, const pass_list *list)
{
    if (has_cold_entries(system->l1d) || has_cold_entries(system->l1i) || has_cold_entries(system->dtlb) ||
        has_cold_entries(system->itlb))
        take_in_order(system, list, true);
    else
        take_in_order(system, list, false);
}

/* Another core has written it. All of its lines can be on their way at once. */
static void fetch_side(const passed_side *side)
{
    for (size_t i = 0; i < side->count; i += HOST_LINE / sizeof *side->words)
        __builtin_prefetch(&side->words[i], 0, 2);
    for (size_t i = 0; i < side->count; i += HOST_LINE / sizeof *side->times)
        __builtin_prefetch(&side->times[i], 0, 2);
}

void warm_from_list(hierarchy *system, const pass_list *list)
{
    fetch_side(&list->code);
    fetch_side(&list->data);
    if (cpu_has_avx2())
        warm_with_avx2(system, list);
    else
        take_in_order(system, list, true);
}
