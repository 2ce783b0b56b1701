#include "model/warming/references.h"

#include "base/cpu.h"

#include <stdlib.h>
#include <string.h>

/* Adds one block, unless it is too large. Outlines it for the next time, if it can. */
static __attribute__((noinline)) bool lay_out_slowly(reference_maker *maker, const block_table *table,
                                                     reference_batch *batch)
{
    const uint32_t id = batch->block_ids[batch->block_count];
    const block *const code = &table->blocks[id];
    const uint64_t line = (uint64_t)1 << maker->code_shift, first = code->address & -line,
                   last = (code->address + code->size - 1) & -line;
    const size_t start = batch->data_count;
    if (code->accesses > LISTED_PER_BLOCK || last - first >= LISTED_PER_BLOCK * line)
        return false;
    for (uint64_t address = first == batch->fetch_line ? first + line : first; address <= last;
         address += line) {
        batch->places[batch->code_count] = (code_place){(uint16_t)start, (uint16_t)batch->block_count};
        batch->code[batch->code_count++] = address;
    }
    bool has_false_accesses = false;
    for (uint32_t i = 0; i < code->accesses; i++) {
        batch->reaches[start + i] = table->accesses[code->first_access + i].reach;
        batch->sites[start + i] = code->first_access + i;
        has_false_accesses |= batch->reaches[start + i] == REACH_NONE;
    }
    /* The reader's own ids stand for a different piece each time. */
    if (id >= FIRST_BLOCK_ID && code->accesses <= OUTLINED_ACCESSES && last - first <= line &&
        !has_false_accesses) {
        maker->outlines[id] = (block_outline){.first_line = first,
                                              .first_access = code->first_access,
                                              .to_last_line = (uint16_t)(last - first),
                                              .words = (uint8_t)(1 + code->accesses),
                                              .has_second_line = last != first};
        memcpy(maker->outlines[id].reaches, &batch->reaches[start], OUTLINED_ACCESSES);
    }
    batch->has_false_accesses |= has_false_accesses;
    batch->fetch_line = last;
    batch->block_count++;
    batch->data_count += code->accesses;
    return true;
}

/* Each block writes as much as the largest outline would, and the next overwrites the excess. Nothing thus
 * depends on the path that the program took, which the host would mispredict. */
static ALWAYS_INLINE void lay_out_outlined(const block_outline *outlines, size_t end, bool lists_sites,
                                           reference_batch *batch)
{
    typedef uint32_t outlined_sites
        __attribute__((vector_size(OUTLINED_ACCESSES * 4), aligned(4), may_alias));
    /* A place twice over, for the block's two lines. One addition moves both on. */
    const uint64_t twice = ((uint64_t)1 << 32) + 1, next_block = ((1 << 16) - 1) * twice;
    uint64_t places = (batch->block_count << 16 | batch->data_count) * twice, fetch_line = batch->fetch_line;
    const uint32_t *id = batch->block_ids + batch->block_count;
    size_t code = batch->code_count;
    for (ptrdiff_t left = (ptrdiff_t)(end - batch->block_count - batch->data_count); left > 0; id++) {
        const block_outline *const outline = &outlines[*id];
        const uint64_t words = outline->words, first = outline->first_line, data = (uint16_t)places;
        if (RARELY(!words))
            break;
        memcpy(&batch->places[code], &places, sizeof places);
        batch->code[code] = first;
        code += first != fetch_line;
        batch->code[code] = fetch_line = first + outline->to_last_line;
        code += outline->has_second_line;
        memcpy(&batch->reaches[data], outline->reaches, sizeof outline->reaches);
        if (lists_sites)
            *(outlined_sites *)&batch->sites[data] =
                outline->first_access +
                (outlined_sites){0, 1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12, 13, 14, 15};
        places += words * twice + next_block;
        left -= (ptrdiff_t)words;
    }
    batch->block_count = (size_t)(id - batch->block_ids);
    batch->data_count = (uint16_t)places;
    batch->code_count = code;
    batch->fetch_line = fetch_line;
}

/* Returns the number of words. */
static ALWAYS_INLINE size_t lay_out(reference_maker *maker, const stretch *rest, const block_table *table,
                                    reference_batch *batch)
{
    const size_t end = rest->word_count < BATCH_WORDS ? rest->word_count : BATCH_WORDS;
    batch->block_ids = rest->block_ids;
    batch->block_count = batch->data_count = batch->code_count = 0;
    batch->has_false_accesses = false;
    do {
        if (maker->lists_sites)
            lay_out_outlined(maker->outlines, end, true, batch);
        else
            lay_out_outlined(maker->outlines, end, false, batch);
    } while (batch->block_count + batch->data_count < end && batch->code_count < BATCH_WORDS &&
             lay_out_slowly(maker, table, batch));
    return batch->block_count + batch->data_count;
}

static void drop_headers(const uint64_t *words, size_t count, uint64_t *data)
{
    for (size_t i = 0; i < count; i++) {
        *data = words[i];
        data += !is_header(words[i]);
    }
}

#if HAVE_AVX2_VARIANTS
static AVX512_VARIANT void make_with_avx512(reference_maker *maker, const stretch *rest,
                                            const block_table *table, reference_batch *batch)
{
    enum { LANES = 8 };
    const size_t count = lay_out(maker, rest, table, batch), whole = count / LANES * LANES;
    const uint64_t *const words = rest->words;
    uint64_t *data = batch->data;
#pragma GCC unroll 4
    for (size_t i = 0; i < whole; i += LANES) {
        const __m512i group = _mm512_loadu_si512(words + i);
        const __mmask8 accesses = _mm512_cmpge_epi64_mask(group, _mm512_setzero_si512());
        _mm512_storeu_si512(data, _mm512_maskz_compress_epi64(accesses, group));
        data += __builtin_popcountll(accesses);
    }
    drop_headers(words + whole, count - whole, data);
}

static AVX2_VARIANT void make_with_avx2(reference_maker *maker, const stretch *rest, const block_table *table,
                                        reference_batch *batch)
{
    enum { LANES = 4 };
    /* By the lanes that hold headers: the halves of the other lanes. */
    static const _Alignas(32) uint32_t kept[1 << LANES][2 * LANES] = {{0, 1, 2, 3, 4, 5, 6, 7},
                                                                      {2, 3, 4, 5, 6, 7},
                                                                      {0, 1, 4, 5, 6, 7},
                                                                      {4, 5, 6, 7},
                                                                      {0, 1, 2, 3, 6, 7},
                                                                      {2, 3, 6, 7},
                                                                      {0, 1, 6, 7},
                                                                      {6, 7},
                                                                      {0, 1, 2, 3, 4, 5},
                                                                      {2, 3, 4, 5},
                                                                      {0, 1, 4, 5},
                                                                      {4, 5},
                                                                      {0, 1, 2, 3},
                                                                      {2, 3},
                                                                      {0, 1}};
    const size_t count = lay_out(maker, rest, table, batch), whole = count / LANES * LANES;
    const uint64_t *const words = rest->words;
    uint64_t *data = batch->data;
#pragma GCC unroll 4
    for (size_t i = 0; i < whole; i += LANES) {
        const __m256i group = _mm256_loadu_si256((const __m256i *)(words + i));
        const uint64_t headers = (uint32_t)_mm256_movemask_pd(_mm256_castsi256_pd(group));
        _mm256_storeu_si256((__m256i *)data,
                            _mm256_permutevar8x32_epi32(group, *(const __m256i *)kept[headers]));
        data += LANES - __builtin_popcountll(headers);
    }
    drop_headers(words + whole, count - whole, data);
}
#endif

void references_make(reference_maker *maker, const stretch *rest, const block_table *table,
                     reference_batch *batch)
{
    maker->outlines =
        reserve(maker->outlines, &maker->outline_capacity, table->capacity, sizeof(block_outline));
#if HAVE_AVX2_VARIANTS
    if (maker->uses_avx512)
        make_with_avx512(maker, rest, table, batch);
    else if (cpu_has_avx2())
        make_with_avx2(maker, rest, table, batch);
    else
#endif
        drop_headers(rest->words, lay_out(maker, rest, table, batch), batch->data);
    for (size_t i = 0; batch->has_false_accesses && i < batch->data_count; i++)
        batch->data[i] = batch->reaches[i] == REACH_NONE ? 0 : batch->data[i];
}

void references_release(reference_maker *maker)
{
    free(maker->outlines);
}
