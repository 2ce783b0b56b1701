/* A batch of references with a bit for each that must reach the machine. */
#ifndef MODEL_WARMING_FILTERED_BATCH_H
#define MODEL_WARMING_FILTERED_BATCH_H

#include "model/warming/references.h"
#include "model/warming/repeat_filter.h"

/* Code or data. */
typedef struct filtered_side {
    repeat_filter filter;
    filtered_list list;
    uint64_t passes[BATCH_ROOM / BITMAP_BITS], unusual[BATCH_ROOM / BITMAP_BITS];
    bool is_filtered; /* Otherwise everything passes */
} filtered_side;

typedef struct filtered_batch {
    reference_batch references;
    filtered_side data, code;
    const block_table *table;
    uint64_t space;
} filtered_batch;

static inline uint64_t pc_of_code(const filtered_batch *batch, size_t position)
{
    return batch->table->blocks[batch->references.block_ids[batch->references.places[position].block]]
        .address;
}

/* Only where sites are listed. */
static inline uint64_t pc_of_data(const filtered_batch *batch, size_t position)
{
    return batch->table->accesses[batch->references.sites[position]].pc;
}

#endif
