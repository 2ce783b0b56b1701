/* A batch of references with a bit for each that must reach the machine. */
#ifndef MODEL_WARMING_FILTERED_BATCH_H
#define MODEL_WARMING_FILTERED_BATCH_H

#include "model/warming/references.h"
#include "model/warming/repeat_filter.h"

/* Code or data. */
typedef struct filtered_side {
    repeat_filter filter;
    filtered_list list;
    uint64_t passes[BATCH_ROOM / BITMAP_BITS];
    bool is_filtered; /* Otherwise everything passes */
} filtered_side;

typedef struct filtered_batch {
    reference_batch references;
    filtered_side data, code;
    const block_table *table;
    uint64_t space;
    uint64_t line_before; /* The address of the line that fetch was in, without its space */
} filtered_batch;

/* Fetch does not look up the line that it is in already. */
static inline bool fetch_stays(const filtered_batch *batch, size_t position)
{
    const uint64_t *const lines = batch->references.code;
    return lines[position] == (position ? lines[position - 1] : batch->line_before);
}

/* The first position after this one with another line. */
static inline size_t end_of_stay(const filtered_batch *batch, size_t position)
{
    while (++position < batch->references.code_count && fetch_stays(batch, position))
        continue;
    return position;
}

static inline uint64_t pc_of_code(const filtered_batch *batch, size_t position)
{
    return batch->table->blocks[batch->references.block_ids[batch->references.places[position].block]]
        .address;
}

static inline const block_access *access_of_data(const filtered_batch *batch, size_t position)
{
    return &batch->table->accesses[batch->references.sites[position]];
}

#endif
