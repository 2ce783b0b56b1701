/* A stretch's words, sorted into two plain lists: the lines that fetch looks up, and the loads and stores. */
#ifndef MODEL_WARMING_REFERENCES_H
#define MODEL_WARMING_REFERENCES_H

#include "source/source.h"

enum {
    BATCH_BLOCKS = 512, /* Few enough for a batch to stay in the host's cache */
    OUTLINED_ACCESSES =
        16, /* Blocks with more, or with more than two lines, are laid out one word at a time */
    LISTED_PER_BLOCK = 256, /* Blocks with more lines or accesses than this are not laid out at all */
    /* With room for one that is not outlined, and for filling up to a whole word of a bitmap */
    BATCH_ROOM = BATCH_BLOCKS * OUTLINED_ACCESSES + 2 * LISTED_PER_BLOCK,
};

/* Where a line of code lies among the rest. */
typedef struct code_place {
    uint16_t data_before, block;
} code_place;

/* What a block adds to the lists, whatever its addresses. */
typedef struct block_outline {
    uint8_t reaches[OUTLINED_ACCESSES];
    uint64_t span; /* The address of its first line, plus 1 if it has a second */
    uint32_t step; /* From its code_place to the next block's, read as one number; 0 unless it is outlined */
    uint32_t first_access;
} block_outline;

typedef struct reference_maker {
    uint32_t code_shift;
    bool lists_sites, uses_avx512;
    block_outline *outlines; /* By id */
    size_t outline_capacity;
} reference_maker;

/* Addresses are without their space. */
typedef struct reference_batch {
    const uint32_t *block_ids;
    size_t block_count, data_count, code_count;
    uint64_t fetch_line; /* The address of the line that fetch is in, and need not look up again */
    bool has_false_accesses;
    _Alignas(64) uint64_t data[BATCH_ROOM]; /* Words; 0 for one without effect */
    _Alignas(64) uint64_t code[BATCH_ROOM];
    _Alignas(64) uint8_t reaches[BATCH_ROOM]; /* As in block_access */
    _Alignas(
        64) uint32_t sites[BATCH_ROOM]; /* If they are listed: the data's places in the table's accesses */
    _Alignas(64) code_place places[BATCH_ROOM];
} reference_batch;

/* Takes blocks from the front of `rest`, and moves the batch's `fetch_line` on. It takes none if the first is
 * too large. */
void references_make(reference_maker *maker, const stretch *rest, const block_table *table,
                     reference_batch *batch);
void references_release(reference_maker *maker);

#endif
