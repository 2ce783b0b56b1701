/* A stretch on its way from one thread to another. A source's table of blocks moves as it grows, so the
 * receiver keeps a table of its own, and a parcel brings the blocks that it lacks. */
#ifndef MIX_PARCEL_H
#define MIX_PARCEL_H

#include "source/source.h"

/* The highest bits of an address space tell the cores apart, and those below them a core's processes. */
enum { MOST_MIX_CORES = 16, CORE_SHIFT = 57 };
_Static_assert((uint64_t)MOST_MIX_CORES << CORE_SHIFT == (uint64_t)SPACES << SPACE_SHIFT,
               "the cores share out the spaces");

typedef struct packed_block {
    uint32_t id;
    block described;
    instruction instructions[MAX_BLOCK_INSTRUCTIONS];
} packed_block;

/* Zero is an empty one. */
typedef struct parcel {
    stretch code;
    bool is_outside;
    uint64_t *words;
    uint32_t *ids;
    packed_block *blocks;
    size_t block_count, word_capacity, id_capacity, block_capacity;
} parcel;

typedef struct parcel_packer {
    uint64_t core; /* Whose address spaces the code gets */
    bool *is_sent; /* By id */
    size_t capacity;
} parcel_packer;

void parcel_copy_code(parcel *to, const stretch *code);
void parcel_pack(parcel *to, parcel_packer *packer, const stretch *code, const block_table *table,
                 bool is_outside);
void parcel_unpack_blocks(const parcel *from, block_table *table);
/* These leave a fresh one. */
void parcel_release(parcel *old);
void parcel_packer_release(parcel_packer *old);

#endif
