#include "model/warming/references.h"

#include "base/cpu.h"

#include <stdlib.h>
#include <string.h>

enum { PREFETCH_WORDS = BATCH_WORDS };

/* Adds one block, unless it is too large. Outlines it for the next time, if it can. */
static __attribute__((noinline)) bool lay_out_slowly(reference_maker *maker, const uint64_t *header,
                                                     const block_table *table, reference_batch *batch)
{
    const uint32_t id = header_block(*header), shift = maker->code_shift;
    const block *const code = &table->blocks[id];
    const uint64_t first = code->address >> shift,
                   lines = ((code->address + code->size - 1) >> shift) - first + 1;
    const size_t data_start = batch->data_count, code_start = batch->code_count;
    if (code->accesses > LISTED_PER_BLOCK || lines > LISTED_PER_BLOCK)
        return false;
    for (size_t i = 0; i < lines; i++) {
        batch->code[code_start + i] = (first + i) << shift;
        batch->places[code_start + i] = (code_place){(uint16_t)data_start, (uint16_t)batch->block_count};
    }
    /* The reader's own ids stand for a different piece each time. */
    bool is_usual = id >= FIRST_BLOCK_ID && code->accesses <= OUTLINED_ACCESSES && lines <= 2;
    for (uint32_t i = 0; i < code->accesses; i++) {
        const block_access *const made = &table->accesses[code->first_access + i];
        batch->data[data_start + i] = made->action == ACTION_NONE ? 0 : header[1 + i];
        batch->reaches[data_start + i] = made->reach;
        batch->sites[data_start + i] = code->first_access + i;
        is_usual &= made->action != ACTION_NONE;
    }
    if (is_usual) {
        block_outline *const outline = &maker->outlines[id];
        *outline = (block_outline){
            .first_access = code->first_access, .accesses = code->accesses, .line_count = (uint16_t)lines};
        memcpy(outline->lines, &batch->code[code_start], sizeof outline->lines);
        memcpy(outline->reaches, &batch->reaches[data_start], sizeof outline->reaches);
    }
    batch->block_count++;
    batch->data_count += code->accesses;
    batch->code_count += lines;
    return true;
}

/* Each block writes as much as the largest outline would, and the next overwrites the excess. Nothing thus
 * depends on the path that the program took, which the host would mispredict. */
static ALWAYS_INLINE void lay_out_outlined(const block_outline *outlines, const uint64_t *words, size_t end,
                                           reference_batch *batch)
{
    typedef uint64_t outlined_words
        __attribute__((vector_size(OUTLINED_ACCESSES * 8), aligned(8), may_alias));
    typedef uint32_t outlined_sites
        __attribute__((vector_size(OUTLINED_ACCESSES * 4), aligned(4), may_alias));
    const uint32_t *const ids = batch->block_ids;
    size_t blocks = batch->block_count, data = batch->data_count, code = batch->code_count;
    for (const block_outline *outline; blocks + data < end && (outline = &outlines[ids[blocks]])->line_count;
         blocks++) {
        const uint64_t *const header = words + blocks + data;
        const size_t accesses = outline->accesses, lines = outline->line_count;
        const uint64_t places = (blocks << 16 | data) * (((uint64_t)1 << 32) + 1);
        __builtin_prefetch(header + PREFETCH_WORDS);
        memcpy(&batch->places[code], &places, sizeof places);
        memcpy(&batch->code[code], outline->lines, sizeof outline->lines);
        memcpy(&batch->reaches[data], outline->reaches, sizeof outline->reaches);
        *(outlined_sites *)&batch->sites[data] =
            outline->first_access + (outlined_sites){0, 1, 2, 3, 4, 5, 6, 7};
        *(outlined_words *)&batch->data[data] = *(const outlined_words *)(header + 1);
        data += accesses;
        code += lines;
    }
    batch->block_count = blocks;
    batch->data_count = data;
    batch->code_count = code;
}

static ALWAYS_INLINE void lay_out(reference_maker *maker, const stretch *rest, const block_table *table,
                                  reference_batch *batch)
{
    const size_t readable = rest->word_count > OUTLINED_ACCESSES ? rest->word_count - OUTLINED_ACCESSES : 0;
    batch->block_ids = rest->block_ids;
    batch->block_count = batch->data_count = batch->code_count = 0;
    size_t done;
    do {
        lay_out_outlined(maker->outlines, rest->words, readable < BATCH_WORDS ? readable : BATCH_WORDS,
                         batch);
        done = batch->block_count + batch->data_count;
    } while (done < rest->word_count && done < BATCH_WORDS && batch->code_count < BATCH_WORDS &&
             lay_out_slowly(maker, rest->words + done, table, batch));
}

static AVX512_VARIANT void lay_out_with_avx512(reference_maker *maker, const stretch *rest,
                                               const block_table *table, reference_batch *batch)
{
    lay_out(maker, rest, table, batch);
}

static AVX2_VARIANT void lay_out_with_avx2(reference_maker *maker, const stretch *rest,
                                           const block_table *table, reference_batch *batch)
{
    lay_out(maker, rest, table, batch);
}

void references_make(reference_maker *maker, const stretch *rest, const block_table *table,
                     reference_batch *batch)
{
    maker->outlines =
        reserve(maker->outlines, &maker->outline_capacity, table->capacity, sizeof(block_outline));
    if (cpu_has_avx512())
        lay_out_with_avx512(maker, rest, table, batch);
    else if (cpu_has_avx2())
        lay_out_with_avx2(maker, rest, table, batch);
    else
        lay_out(maker, rest, table, batch);
}

void references_release(reference_maker *maker)
{
    free(maker->outlines);
}
