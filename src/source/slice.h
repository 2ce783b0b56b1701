/* Cuts a stretch inside its last block, so that a region can begin or end at any instruction. */
#ifndef SOURCE_SLICE_H
#define SOURCE_SLICE_H

#include "source/source.h"

typedef struct slices {
    stretch front, back;
    uint64_t *words;
    uint32_t *ids;
} slices;

/* `front` gets the first `instructions`, which must end inside the last block. The two pieces of that block
 * become blocks `first_id` and `first_id + 1`. */
slices slice_stretch(const stretch *whole, uint64_t instructions, block_table *table, uint32_t first_id);
void slices_release(slices *pieces);

#endif
