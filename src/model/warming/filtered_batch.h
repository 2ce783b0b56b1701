/* A batch of references with a bit for each that must reach the machine. It needs neither the stretch nor the
 * table that it was made from, so another thread can take it later. */
#ifndef MODEL_WARMING_FILTERED_BATCH_H
#define MODEL_WARMING_FILTERED_BATCH_H

#include "model/warming/references.h"
#include "model/warming/repeat_filter.h"

typedef uint64_t batch_bitmap[BATCH_ROOM / BITMAP_BITS];

/* Code or data. */
typedef struct filtered_side {
    filtered_list list;
    bool has_pcs; /* Only for a machine with a part that may read them */
    batch_bitmap passes;
    uint64_t pcs[BATCH_ROOM];
} filtered_side;

typedef struct filtered_batch {
    reference_batch references;
    filtered_side data, code;
    uint64_t space;
    batch_bitmap unusual;
    batch_bitmap asks, asks_beyond; /* With `dcu`: loads that make it ask, at their first and last bytes */
} filtered_batch;

static inline uint64_t pc_at(const filtered_side *side, size_t position)
{
    return side->has_pcs ? side->pcs[position] : 0;
}

#endif
