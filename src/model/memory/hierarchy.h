/* The caches, TLBs and memory that one core sees. */
#ifndef MODEL_MEMORY_HIERARCHY_H
#define MODEL_MEMORY_HIERARCHY_H

#include "model/memory/cache.h"

enum { COMBINING_BUFFERS = 8 };

/* Each first level heads a list, linked by `next`. */
typedef struct hierarchy {
    cache *l1i, *l1d, *itlb, *dtlb;
    uint64_t combining[COMBINING_BUFFERS]; /* The lines that non-temporal stores are filling */
    size_t next_combining;
} hierarchy;

/* `shared` is NULL, or another core's level, which this one uses with all that lies below it. */
void hierarchy_init(hierarchy *system, inventory *owned, const machine_config *config, cache *shared);
/* Brings the contents up to date with some references from the recency record. `pcs` has the instruction
 * behind each, and `age` more will follow. */
void hierarchy_replay(hierarchy *system, const uint64_t *references, const uint64_t *pcs, size_t count,
                      uint64_t age);
/* Takes a line out of every cache. Returns when it has left them. */
uint64_t hierarchy_flush(hierarchy *system, uint64_t address, uint64_t now);
/* A non-temporal store. Returns when memory has taken its line. */
uint64_t hierarchy_stream(hierarchy *system, uint64_t address, uint64_t now);

/* Looks up the one or two lines of an access in the first-level data cache. */
static ALWAYS_INLINE arrival hierarchy_data(hierarchy *system, uint64_t address, uint32_t size,
                                            access_kind kind, uint64_t pc, uint64_t now)
{
    cache *const first = system->l1d;
    const arrival data = cache_access(first, address, kind, pc, now);
    const uint64_t last = address + size - 1;
    if (!RARELY((address ^ last) >> first->line_shift))
        return data;
    const arrival rest = cache_access(first, last, kind, pc, now);
    return rest.time > data.time ? rest : data;
}

/* When the address is translated. */
static ALWAYS_INLINE uint64_t tlb_translate(cache *tlb, uint64_t address, uint64_t now)
{
    return cache_access(tlb, address, ACCESS_LOAD, 0, now).time;
}

#endif
