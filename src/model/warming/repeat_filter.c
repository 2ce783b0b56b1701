#include "model/warming/repeat_filter.h"

#include "base/cpu.h"
#include "model/warming/vector_filter.h"

#include <string.h>

static slot_shape shape_of(uint32_t shift, uint32_t sets, uint32_t most_slots)
{
    const uint32_t even_part = sets & -sets;
    return (slot_shape){shift, (even_part < most_slots ? even_part : most_slots) - 1};
}

void filter_init(repeat_filter *filter, uint32_t line_shift, uint32_t line_sets, uint32_t page_shift,
                 uint32_t page_sets)
{
    filter->line = shape_of(line_shift, line_sets, LINE_SLOTS);
    filter->page = shape_of(page_shift, page_sets, PAGE_SLOTS);
    filter->uses_vectors = cpu_has_avx512();
    filter_empty(filter);
}

/* No shifted word has all its bits set. */
void filter_empty(repeat_filter *filter)
{
    memset(filter, UINT8_MAX, offsetof(repeat_filter, line));
}

static ALWAYS_INLINE uint64_t as_bits(const uint8_t flags[BITMAP_BITS])
{
    uint64_t bits = 0;
#pragma GCC unroll 8
    for (size_t i = 0; i < BITMAP_BITS; i += sizeof bits) {
        uint64_t eight;
        memcpy(&eight, flags + i, sizeof eight);
        bits |= eight * UINT64_C(0x0102040810204080) >> 56 << i;
    }
    return bits;
}

static ALWAYS_INLINE void mark_one_by_one(repeat_filter *filter, const filtered_list *list, bool has_reaches)
{
    const slot_shape line = filter->line, page = filter->page;
    const uint64_t stores = WORD_STORE >> line.shift;
    const uint32_t offsets = (1U << line.shift) - 1, limit = usual_limit(line);
    for (size_t first = 0; first < list->count; first += BITMAP_BITS) {
        const uint64_t *const words = list->words + first;
        const uint8_t *const reaches = has_reaches ? list->reaches + first : NULL;
        uint8_t passes[BITMAP_BITS], unusual[BITMAP_BITS];
#pragma GCC unroll 4
        for (size_t i = 0; i < BITMAP_BITS; i++) {
            const uint64_t new_line = words[i] >> line.shift,
                           new_page = (has_reaches ? words[i] & ~WORD_STORE : words[i]) >> page.shift;
            uint64_t *const old_line = &filter->lines[new_line & line.mask],
                            *const old_page = &filter->pages[new_page & page.mask];
            passes[i] = (((*old_line ^ new_line) & ~(has_reaches ? *old_line & stores : 0)) |
                         (*old_page ^ new_page)) != 0;
            passes[i] |= has_reaches && !(uint32_t)new_page;
            *old_line = new_line;
            *old_page = new_page;
        }
        list->passes[first / BITMAP_BITS] = as_bits(passes);
        if (!has_reaches)
            continue;
        for (size_t i = 0; i < BITMAP_BITS; i++)
            unusual[i] = (((uint32_t)words[i] & offsets) + reaches[i] > limit) | !(uint32_t)words[i];
        list->passes[first / BITMAP_BITS] |= list->unusual[first / BITMAP_BITS] = as_bits(unusual);
    }
}

static AVX2_VARIANT void mark_with_avx2(repeat_filter *filter, const filtered_list *list)
{
    if (list->reaches)
        mark_one_by_one(filter, list, true);
    else
        mark_one_by_one(filter, list, false);
}

void filter_mark(repeat_filter *filter, const filtered_list *list)
{
    if (list->count == 0)
        return;
    /* Repeats of the last word change no slot. */
    uint64_t *const padding = list->words + list->count;
    const uint64_t last = padding[-1];
    for (size_t i = 0; i < BITMAP_BITS; i++)
        padding[i] = last;
#if HAVE_AVX2_VARIANTS
    if (filter->uses_vectors) {
        filter_mark_with_avx512(filter, list);
        return;
    }
#endif
    if (cpu_has_avx2())
        mark_with_avx2(filter, list);
    else
        mark_one_by_one(filter, list, list->reaches);
}

/* It may find one in the padding, past the list's end. */
static ALWAYS_INLINE size_t find_set(const filtered_list *list, size_t position, uint64_t compared,
                                     uint64_t wanted)
{
#if HAVE_AVX2_VARIANTS
    for (; position < list->count; position += 2 * sizeof(__m128i) / sizeof(uint32_t)) {
        const float *const halves = (const float *)(list->words + position);
        uint32_t found = 0;
#pragma GCC unroll 2
        for (uint32_t i = 0; i < 2; i++) {
            const __m128i lows = _mm_castps_si128(
                _mm_shuffle_ps(_mm_loadu_ps(halves + 8 * i), _mm_loadu_ps(halves + 8 * i + 4), 0x88));
            found |= (uint32_t)_mm_movemask_ps(_mm_castsi128_ps(_mm_cmpeq_epi32(
                         lows & _mm_set1_epi32((int)compared), _mm_set1_epi32((int)(wanted & compared)))))
                     << 4 * i;
        }
        if (found)
            return position + (size_t)__builtin_ctz(found);
    }
#endif
    while (position < list->count && ((list->words[position] ^ wanted) & compared))
        position++;
    return position;
}

static ALWAYS_INLINE bool reopen_next(const filtered_list *list, size_t position, slot_shape shape,
                                      uint64_t key)
{
    position = find_set(list, position, (uint64_t)shape.mask << shape.shift, key << shape.shift);
    if (position < list->count)
        set_bit(list->passes, position);
    return position < list->count;
}

bool reopen_in_list(const filtered_list *list, size_t position, uint64_t line)
{
    return reopen_next(list, position, list->line, line);
}

void filter_reopen(repeat_filter *filter, const filtered_list *list, size_t position, uint64_t line)
{
    if (reopen_in_list(list, position, line))
        return;
    filter->lines[line & filter->line.mask] = UINT64_MAX;
    filter->line_highs[line & filter->line.mask] = UINT32_MAX;
}

void filter_reopen_second_pages(repeat_filter *filter, const filtered_list *list)
{
    const slot_shape shape = filter->page;
    for (size_t first = 0; first < list->count; first += BITMAP_BITS)
        for (uint64_t bits = bits_between(list->unusual, first, list->count); bits; bits &= bits - 1) {
            const size_t position = first + (size_t)__builtin_ctzll(bits);
            const uint64_t word = list->words[position],
                           page = (word + bytes_reached(list->reaches[position]) - 1) >> shape.shift;
            if (page == word >> shape.shift || reopen_next(list, position + 1, shape, page))
                continue;
            filter->pages[page & shape.mask] = UINT64_MAX;
            filter->page_highs[page & shape.mask] = UINT32_MAX;
        }
}
