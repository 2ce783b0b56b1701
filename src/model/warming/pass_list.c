#include "model/warming/pass_list.h"

#include "model/config/shape.h"

#include <string.h>

bool first_levels_are_sealed(const machine_config *config)
{
    bool is_sealed = !config->walk_levels && !config->itlb.is_perfect && !config->dtlb.is_perfect;
    for (structure level = L1I; level <= LLC; level++) {
        const cache_config *const own = &config->caches[level];
        is_sealed &= level < L2 ? config_is_plain(own) && !own->is_perfect : own->inclusion == INCLUSION_NONE;
    }
    return is_sealed;
}

/* The filter has not seen their second lines, and takes a line that they flush to be there. */
static void add_unusual(pass_list *list, filtered_batch *batch, repeat_filter *data_filter,
                        repeat_filter *code_filter)
{
    reference_batch *const all = &batch->references;
    filtered_side *const data = &batch->data;
    bool has_flush = false;
    for (size_t first = 0; first < all->data_count; first += BITMAP_BITS)
        for (uint64_t bits = bits_between(batch->unusual, first, all->data_count); bits; bits &= bits - 1) {
            const size_t position = first + (size_t)__builtin_ctzll(bits);
            const uint8_t reach = list->unusual[list->unusual_count++] = all->reaches[position];
            filter_reopen(data_filter, &data->list, position + 1,
                          (all->data[position] + bytes_reached(reach) - 1) >> data_filter->line.shift);
            if (reach > LONGEST_REACH)
                filter_reopen(data_filter, &data->list, position + 1,
                              all->data[position] >> data_filter->line.shift);
            all->data[position] |= PASS_UNUSUAL;
            has_flush |= reach == REACH_FLUSH || reach == REACH_STREAM;
        }
    /* A flush may take a line of code too. */
    if (has_flush) {
        list->has_flushes = true;
        memset(batch->code.passes, UINT8_MAX, sizeof batch->code.passes);
        filter_empty(code_filter);
    }
}

/* Adds the words that pass. `places` is NULL for data, whose times are their positions. */
static ALWAYS_INLINE void add_one_by_one(passed_side *to, const filtered_list *from, const code_place *places,
                                         size_t time)
{
    size_t count = to->count;
    for (size_t first = 0; first < from->count; first += BITMAP_BITS)
        for (uint64_t bits = bits_between(from->passes, first, from->count); bits; bits &= bits - 1) {
            const size_t position = first + (size_t)__builtin_ctzll(bits);
            to->times[count] = (uint16_t)(time + (places ? places[position].data_before : position));
            to->words[count++] = from->words[position];
        }
    to->count = count;
}

static void add_portably(pass_list *list, const filtered_batch *batch)
{
    add_one_by_one(&list->data, &batch->data.list, NULL, list->time);
    add_one_by_one(&list->code, &batch->code.list, batch->references.places, list->time);
}

#if HAVE_AVX2_VARIANTS
static ALWAYS_INLINE AVX512_VARIANT void add_by_lanes(passed_side *to, const filtered_list *from,
                                                      const code_place *places, size_t time)
{
    enum { LANES = 16, HALF = LANES / 2, OWNED_AHEAD = 128 };
    if (from->count % BITMAP_BITS)
        from->passes[from->count / BITMAP_BITS] &= ((uint64_t)1 << from->count % BITMAP_BITS) - 1;
    const uint64_t *const words = from->words;
    const uint8_t *const passes = (const uint8_t *)from->passes;
    const __m512i start = _mm512_set1_epi32((int)time);
    __m512i positions =
        _mm512_add_epi32(start, _mm512_set_epi32(15, 14, 13, 12, 11, 10, 9, 8, 7, 6, 5, 4, 3, 2, 1, 0));
    size_t count = to->count;
    for (size_t i = 0, end = from->count; i < end; i += LANES) {
        const __mmask8 low = passes[i / HALF], high = passes[i / HALF + 1];
        const __m512i times = places ? _mm512_add_epi32(start, _mm512_loadu_si512(places + i)) : positions;
        __builtin_prefetch(&to->words[count + OWNED_AHEAD], 1);
        _mm256_storeu_si256((__m256i *)&to->times[count], _mm512_cvtepi32_epi16(_mm512_maskz_compress_epi32(
                                                              _mm512_kunpackb(high, low), times)));
        _mm512_storeu_si512(&to->words[count],
                            _mm512_maskz_compress_epi64(low, _mm512_loadu_si512(words + i)));
        count += (size_t)__builtin_popcountll(low);
        _mm512_storeu_si512(&to->words[count],
                            _mm512_maskz_compress_epi64(high, _mm512_loadu_si512(words + i + HALF)));
        count += (size_t)__builtin_popcountll(high);
        positions = _mm512_add_epi32(positions, _mm512_set1_epi32(LANES));
    }
    to->count = count;
}

static AVX512_VARIANT void add_with_avx512(pass_list *list, const filtered_batch *batch)
{
    add_by_lanes(&list->data, &batch->data.list, NULL, list->time);
    add_by_lanes(&list->code, &batch->code.list, batch->references.places, list->time);
}
#endif

static void add_pcs(passed_side *to, const filtered_side *from)
{
    size_t count = to->count;
    for (size_t first = 0; first < from->list.count && from->has_pcs; first += BITMAP_BITS)
        for (uint64_t bits = bits_between(from->passes, first, from->list.count); bits; bits &= bits - 1)
            to->pcs[count++] = from->pcs[first + (size_t)__builtin_ctzll(bits)];
}

void pass_list_add(pass_list *list, filtered_batch *batch, repeat_filter *data_filter,
                   repeat_filter *code_filter)
{
    add_unusual(list, batch, data_filter, code_filter);
    list->has_pcs = batch->data.has_pcs;
    add_pcs(&list->data, &batch->data);
    add_pcs(&list->code, &batch->code);
#if HAVE_AVX2_VARIANTS
    if (data_filter->uses_vectors)
        add_with_avx512(list, batch);
    else
#endif
        add_portably(list, batch);
    list->time += batch->references.data_count;
    list->data.times[list->data.count] = UINT16_MAX;
    list->data.words[list->data.count] = list->code.words[list->code.count] = PASS_UNUSUAL;
}
