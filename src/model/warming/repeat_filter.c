#include "model/warming/repeat_filter.h"

#include "base/cpu.h"
#include "source/block.h"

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

/* An offset in the line and a reach that add up to more make a reference unusual. */
static uint32_t usual_limit(slot_shape line)
{
    return (1U << line.shift) - 1 < LONGEST_REACH ? (1U << line.shift) - 1 : LONGEST_REACH;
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

#if HAVE_AVX2_VARIANTS
enum { LANES = 16, LANE_BITS = 4 };

/* Sixteen 64-bit values. */
typedef struct halves {
    __m512i low, high;
} halves;

static ALWAYS_INLINE AVX512_VARIANT __m512i lane_numbers(void)
{
    return _mm512_set_epi32(15, 14, 13, 12, 11, 10, 9, 8, 7, 6, 5, 4, 3, 2, 1, 0);
}

static ALWAYS_INLINE AVX512_VARIANT __m512i each(uint32_t value)
{
    return _mm512_set1_epi32((int)value);
}

static ALWAYS_INLINE AVX512_VARIANT halves halves_of(__m512i first, __m512i second)
{
    const __m512i even = _mm512_slli_epi32(lane_numbers(), 1);
    return (halves){_mm512_permutex2var_epi32(first, even, second),
                    _mm512_permutex2var_epi32(first, even | each(1), second)};
}

/* Where `candidates` has bits for lanes, takes the value in the last of those. */
static ALWAYS_INLINE AVX512_VARIANT halves take_last(halves kept, __m512i candidates, halves values)
{
    const __mmask16 any = _mm512_test_epi32_mask(candidates, candidates);
    const __m512i last = _mm512_lzcnt_epi32(candidates) ^ each(31);
    return (halves){_mm512_mask_permutexvar_epi32(kept.low, any, last, values.low),
                    _mm512_mask_permutexvar_epi32(kept.high, any, last, values.high)};
}

static ALWAYS_INLINE AVX512_VARIANT __m512i look_up(const __m512i *table, size_t vectors, __m512i slots)
{
    if (vectors == 1)
        return _mm512_permutexvar_epi32(slots, table[0]);
    return _mm512_mask_blend_epi32(_mm512_test_epi32_mask(slots, each(2 * LANES)),
                                   _mm512_permutex2var_epi32(table[0], slots, table[1]),
                                   _mm512_permutex2var_epi32(table[2], slots, table[3]));
}

/* Lane n gets a bit for each lane whose slot ends in the bits of n. */
static ALWAYS_INLINE AVX512_VARIANT __m512i lanes_by_low_bits(__m512i slots)
{
    __m512i lanes = each(UINT16_MAX);
#pragma GCC unroll 4
    for (uint32_t bit = 1; bit < LANES; bit *= 2)
        lanes &= _mm512_broadcastmw_epi32(_mm512_test_epi32_mask(slots, each(bit))) ^
                 _mm512_movm_epi32(_mm512_testn_epi32_mask(lane_numbers(), each(bit)));
    return lanes;
}

/* Sixteen references against a table that stays in registers. Each is compared with the last lane before it
 * that has its slot, or else with the table. Each slot then takes the last lane that has it. */
static ALWAYS_INLINE AVX512_VARIANT __mmask16 pass_lanes(__m512i *lows, __m512i *highs, size_t vectors,
                                                         __m512i mask, __m512i stores, halves keys)
{
    const __m512i slots = keys.low & mask;
    const halves old = take_last((halves){look_up(lows, vectors, slots), look_up(highs, vectors, slots)},
                                 _mm512_conflict_epi32(slots), keys);
    const __m512i change = (old.low ^ keys.low) | ((old.high ^ keys.high) & ~(old.high & stores));
    const __mmask16 passes = _mm512_test_epi32_mask(change, change);
    const __m512i writers = lanes_by_low_bits(slots);
#pragma GCC unroll 4
    for (uint32_t i = 0; i < vectors; i++) {
        __m512i own = writers;
        if (vectors > 1)
            own &= _mm512_broadcastmw_epi32(
                _mm512_cmpeq_epi32_mask(_mm512_srli_epi32(slots, LANE_BITS), each(i)));
        const halves taken = take_last((halves){lows[i], highs[i]}, own, keys);
        lows[i] = taken.low;
        highs[i] = taken.high;
    }
    return passes;
}

static ALWAYS_INLINE AVX512_VARIANT void mark_by_lanes(repeat_filter *filter, const filtered_list *list,
                                                       bool has_reaches)
{
    enum { VECTORS = LINE_SLOTS / LANES };
    __m512i *const stored_lows = (__m512i *)filter->line_lows, *const stored_highs =
                                                                   (__m512i *)filter->line_highs;
    __m512i lows[] = {stored_lows[0], stored_lows[1], stored_lows[2], stored_lows[3]};
    __m512i highs[] = {stored_highs[0], stored_highs[1], stored_highs[2], stored_highs[3]};
    __m512i page_lows = *(__m512i *)filter->page_lows, page_highs = *(__m512i *)filter->page_highs;
    const slot_shape line = filter->line, page = filter->page;
    const uint32_t offsets = (1U << line.shift) - 1, limit = usual_limit(line);
    const __m512i line_shift = _mm512_set1_epi64(line.shift), page_shift = _mm512_set1_epi64(page.shift);
    const __m512i stores = each(has_reaches ? (uint32_t)(WORD_STORE >> line.shift >> 32) : 0);
    const __m512i page_bits = each(~(uint32_t)(WORD_STORE >> page.shift >> 32));
    const filtered_list own = *list;
    for (size_t i = 0; i < own.count; i += LANES) {
        const __m512i first = _mm512_loadu_si512(own.words + i),
                      second = _mm512_loadu_si512(own.words + i + LANES / 2);
        halves pages = halves_of(_mm512_srlv_epi64(first, page_shift), _mm512_srlv_epi64(second, page_shift));
        if (has_reaches)
            pages.high &= page_bits;
        __mmask16 passes = pass_lanes(&page_lows, &page_highs, 1, each(page.mask), each(0), pages) |
                           pass_lanes(lows, highs, VECTORS, each(line.mask), stores,
                                      halves_of(_mm512_srlv_epi64(first, line_shift),
                                                _mm512_srlv_epi64(second, line_shift)));
        if (has_reaches) {
            const __m512i reaches = _mm512_cvtepu8_epi32(_mm_loadu_si128((const __m128i *)(own.reaches + i)));
            const __m512i words = halves_of(first, second).low;
            const __mmask16 unusual =
                _mm512_cmpgt_epu32_mask(_mm512_add_epi32(words & each(offsets), reaches), each(limit)) |
                _mm512_testn_epi32_mask(words, words);
            memcpy((char *)own.unusual + i / 8, &unusual, sizeof unusual);
            passes |= unusual | _mm512_testn_epi32_mask(pages.low, pages.low);
        }
        memcpy((char *)own.passes + i / 8, &passes, sizeof passes);
    }
#pragma GCC unroll 4
    for (size_t i = 0; i < VECTORS; i++) {
        stored_lows[i] = lows[i];
        stored_highs[i] = highs[i];
    }
    *(__m512i *)filter->page_lows = page_lows;
    *(__m512i *)filter->page_highs = page_highs;
}

static AVX512_VARIANT void mark_with_avx512(repeat_filter *filter, const filtered_list *list)
{
    if (list->reaches)
        mark_by_lanes(filter, list, true);
    else
        mark_by_lanes(filter, list, false);
}
#endif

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
    if (filter->uses_vectors)
        mark_with_avx512(filter, list);
    else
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

bool reopen_in_list(const filtered_list *list, size_t position, uint64_t line)
{
    position = find_set(list, position, (uint64_t)list->line.mask << list->line.shift, line << list->line.shift);
    if (position < list->count)
        set_bit(list->passes, position);
    return position < list->count;
}

void filter_reopen(repeat_filter *filter, const filtered_list *list, size_t position, uint64_t line)
{
    if (reopen_in_list(list, position, line))
        return;
    filter->lines[line & filter->line.mask] = UINT64_MAX;
    filter->line_highs[line & filter->line.mask] = UINT32_MAX;
}
