/* The blocks known to the session, for either recorder. It needs no libc. */
#ifndef RECORDER_CATALOGUE_H
#define RECORDER_CATALOGUE_H

#include "recorder/ring.h"

/* Where code lies on disk. */
typedef struct code_origin {
    uint32_t file; /* From catalogue_name; 0 if it has none */
    uint32_t offset;
} code_origin;

/* Returns a handle for a file's name, or 0 if the session is full. */
uint32_t catalogue_name(const char *name);
/* Returns the id of the block whose code is at `address` now, or 0 if the session is full. */
uint32_t catalogue_block(uint64_t address, block_kind kind, const recorded_instruction *instructions,
                         uint8_t count, code_origin origin);

static inline const recorded_block *catalogue_entry(uint32_t id)
{
    return arena_at(shared, shared->directory[id]);
}

#endif
