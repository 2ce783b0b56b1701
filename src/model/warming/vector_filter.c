#include "model/warming/vector_filter.h"

#include "base/cpu.h"

#include <string.h>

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

AVX512_VARIANT void filter_mark_with_avx512(repeat_filter *filter, const filtered_list *list)
{
    if (list->reaches)
        mark_by_lanes(filter, list, true);
    else
        mark_by_lanes(filter, list, false);
}
#endif
