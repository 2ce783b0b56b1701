#include "model/warming/references.h"

#include "base/cpu.h"

#include <stdlib.h>
#include <string.h>

enum { PLACE_BLOCK_SHIFT = 16 };

/* Outlined blocks in a row, whose lines are still to be listed. */
typedef struct block_run {
    size_t count;
    uint64_t line_bytes;
    _Alignas(64) uint64_t spans[BATCH_BLOCKS];
    uint32_t places[BATCH_BLOCKS];
} block_run;

typedef void line_lister(const block_run *run, reference_batch *batch);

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
        maker->outlines[id] = (block_outline){.span = first + (last != first),
                                              .step = 1 << PLACE_BLOCK_SHIFT | code->accesses,
                                              .first_access = code->first_access};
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
static ALWAYS_INLINE void take_outlined(const block_outline *outlines, size_t most, bool lists_sites,
                                        block_run *run, reference_batch *batch)
{
    typedef uint32_t outlined_sites
        __attribute__((vector_size(OUTLINED_ACCESSES * 4), aligned(4), may_alias));
    const uint32_t *const ids = batch->block_ids + batch->block_count;
    uint32_t place = (uint32_t)(batch->block_count << PLACE_BLOCK_SHIFT | batch->data_count);
    size_t count = 0;
#pragma GCC unroll 4
    for (; count < most; count++) {
        const block_outline *const outline = &outlines[ids[count]];
        const uint32_t step = outline->step;
        if (RARELY(!step))
            break;
        run->spans[count] = outline->span;
        run->places[count] = place;
        memcpy(&batch->reaches[(uint16_t)place], outline->reaches, sizeof outline->reaches);
        if (lists_sites)
            *(outlined_sites *)&batch->sites[(uint16_t)place] =
                outline->first_access +
                (outlined_sites){0, 1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12, 13, 14, 15};
        place += step;
    }
    run->count = count;
    batch->block_count += count;
    batch->data_count = (uint16_t)place;
}

static ALWAYS_INLINE void list_lines(const block_run *run, reference_batch *batch)
{
    const uint64_t line_bytes = run->line_bytes;
    uint64_t fetch_line = batch->fetch_line;
    size_t code = batch->code_count;
    for (size_t i = 0, count = run->count; i < count; i++) {
        const uint64_t has_second = run->spans[i] & 1, first = run->spans[i] - has_second;
        const uint32_t twice[] = {run->places[i], run->places[i]};
        memcpy(&batch->places[code], twice, sizeof twice);
        batch->code[code] = first;
        code += first != fetch_line;
        batch->code[code] = fetch_line = first + has_second * line_bytes;
        code += has_second;
    }
    batch->code_count = code;
}

/* Returns the number of words. */
static ALWAYS_INLINE size_t lay_out(reference_maker *maker, const stretch *rest, const block_table *table,
                                    line_lister *lister, reference_batch *batch)
{
    block_run run;
    run.line_bytes = (uint64_t)1 << maker->code_shift;
    batch->block_ids = rest->block_ids;
    batch->block_count = batch->data_count = batch->code_count = 0;
    batch->has_false_accesses = false;
    for (;;) {
        /* Blocks that were not outlined may have taken the room of several. */
        const size_t longer = batch->data_count > batch->code_count ? batch->data_count : batch->code_count,
                     filled = longer / OUTLINED_ACCESSES,
                     used = filled > batch->block_count ? filled : batch->block_count,
                     room = used < BATCH_BLOCKS ? BATCH_BLOCKS - used : 0,
                     left = rest->block_count - batch->block_count, most = room < left ? room : left;
        if (maker->lists_sites)
            take_outlined(maker->outlines, most, true, &run, batch);
        else
            take_outlined(maker->outlines, most, false, &run, batch);
        if (run.count) {
            lister(&run, batch);
            const uint64_t span = run.spans[run.count - 1];
            batch->fetch_line = span + (span & 1) * (run.line_bytes - 1);
        }
        if (run.count == most || !lay_out_slowly(maker, table, batch))
            return batch->block_count + batch->data_count;
    }
}

static void drop_headers(const uint64_t *words, size_t count, uint64_t *data)
{
    for (size_t i = 0; i < count; i++) {
        *data = words[i];
        data += !is_header(words[i]);
    }
}

#if HAVE_AVX2_VARIANTS
/* Eight blocks at a time: their first and last lines are interleaved, and the repeats squeezed out. */
static ALWAYS_INLINE AVX512_VARIANT void list_lines_by_lanes(const block_run *run, reference_batch *batch)
{
    enum { LANES = 8, EVEN_BITS = 0x5555 };
    const __m512i one = _mm512_set1_epi64(1), line_bytes = _mm512_set1_epi64((long long)run->line_bytes),
                  front = _mm512_set_epi64(11, 3, 10, 2, 9, 1, 8, 0),
                  back = front | _mm512_set1_epi64(LANES / 2),
                  doubled = _mm512_set_epi32(7, 7, 6, 6, 5, 5, 4, 4, 3, 3, 2, 2, 1, 1, 0, 0);
    __m512i before = _mm512_set1_epi64((long long)batch->fetch_line);
    size_t code = batch->code_count;
    for (size_t i = 0, count = run->count; i < count; i += LANES) {
        const __mmask8 blocks = (__mmask8)(count - i < LANES ? (1U << (count - i)) - 1 : UINT8_MAX);
        const __m512i spans = _mm512_maskz_loadu_epi64(blocks, run->spans + i), firsts = spans & ~one;
        const __mmask8 seconds = _mm512_test_epi64_mask(spans, one);
        const __m512i lasts = _mm512_mask_add_epi64(firsts, seconds, firsts, line_bytes);
        const __mmask8 moves =
            _mm512_mask_cmpneq_epi64_mask(blocks, firsts, _mm512_alignr_epi64(lasts, before, LANES - 1));
        const uint32_t kept = _pdep_u32(moves, EVEN_BITS) | _pdep_u32(seconds, EVEN_BITS << 1);
        const __m512i places =
            _mm512_permutexvar_epi32(doubled, _mm512_maskz_loadu_epi32(blocks, run->places + i));
        _mm512_storeu_si512(&batch->places[code], _mm512_maskz_compress_epi32((__mmask16)kept, places));
        _mm512_storeu_si512(
            &batch->code[code],
            _mm512_maskz_compress_epi64((__mmask8)kept, _mm512_permutex2var_epi64(firsts, front, lasts)));
        _mm512_storeu_si512(&batch->code[code + (size_t)__builtin_popcount(kept & UINT8_MAX)],
                            _mm512_maskz_compress_epi64((__mmask8)(kept >> LANES),
                                                        _mm512_permutex2var_epi64(firsts, back, lasts)));
        code += (size_t)__builtin_popcount(kept);
        before = lasts;
    }
    batch->code_count = code;
}

static AVX512_VARIANT void make_with_avx512(reference_maker *maker, const stretch *rest,
                                            const block_table *table, reference_batch *batch)
{
    enum { LANES = 8 };
    const size_t count = lay_out(maker, rest, table, list_lines_by_lanes, batch),
                 whole = count / LANES * LANES;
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
    const size_t count = lay_out(maker, rest, table, list_lines, batch), whole = count / LANES * LANES;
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
        drop_headers(rest->words, lay_out(maker, rest, table, list_lines, batch), batch->data);
    for (size_t i = 0; batch->has_false_accesses && i < batch->data_count; i++)
        batch->data[i] = batch->reaches[i] == REACH_NONE ? 0 : batch->data[i];
}

void references_release(reference_maker *maker)
{
    free(maker->outlines);
}
