/* Groups a trace's records into blocks, and gives equal blocks one id. */
#ifndef SOURCE_TRACE_TRACE_BLOCKS_H
#define SOURCE_TRACE_TRACE_BLOCKS_H

#include "source/trace/champsim.h"

enum { MAX_TRACE_BLOCK_WORDS = 1 + MAX_BLOCK_INSTRUCTIONS * 2 * TRACE_SLOTS };

/* What of a record is the same each time that it runs. */
typedef struct record_shape {
    uint8_t written[TRACE_SLOTS], read[TRACE_SLOTS];
    uint8_t loads, stores, length;
} record_shape;

typedef struct known_block {
    uint64_t hash;
    uint32_t id;
} known_block;

typedef struct block_builder {
    uint64_t address, hash;
    record_shape shapes[MAX_BLOCK_INSTRUCTIONS];
    uint32_t count;
    size_t header; /* Its place among the words */
    known_block *known;
    unsigned known_bits;
    uint32_t blocks; /* Ids given out */
} block_builder;

/* Adds a record, given the address of the one after it, and appends to `words`. Returns the id of the block
 * that the record completes, 0 if the block goes on, or MAX_BLOCKS if there are no more ids. */
uint32_t builder_add(block_builder *builder, block_table *table, const trace_record *record, uint64_t next_ip,
                     uint64_t *words, size_t *word_count);
void builder_release(block_builder *builder);

#endif
