/* The caches, TLBs and memory of one machine. */
#ifndef MODEL_HIERARCHY_H
#define MODEL_HIERARCHY_H

#include "model/cache.h"

enum { COMBINING_BUFFERS = 8 };

typedef struct hierarchy {
    cache levels[MEMORY_STRUCTURES]; /* By structure; those that the machine lacks are not linked in */
    backing memory, walker;
    uint64_t combining[COMBINING_BUFFERS]; /* The lines that non-temporal stores are filling */
    size_t next_combining;
} hierarchy;

/* `counters` is the machine's whole array. */
void hierarchy_init(hierarchy *system, workshop *shop, const machine_config *config, uint64_t *counters);
/* Whether its first levels all are; see cache_is_lean. */
bool hierarchy_is_lean(const hierarchy *system);
/* Brings the contents up to date with some references from the recency record. `pcs` has the instruction
 * behind each, and `age` more will follow. */
void hierarchy_replay(hierarchy *system, const uint64_t *references, const uint64_t *pcs, size_t count,
                      uint64_t age);

/* Takes a line out of every cache. Returns when it has left them. */
uint64_t hierarchy_flush(hierarchy *system, uint64_t address, uint64_t now);
/* A non-temporal store. Returns when memory has taken its line. */
arrival hierarchy_stream(hierarchy *system, uint64_t address, uint64_t now);

/* Looks up the one or two lines of an access in the first-level data cache. */
static ALWAYS_INLINE arrival hierarchy_data(hierarchy *system, uint64_t address, uint32_t size,
                                            wb_access_kind kind, uint64_t pc, uint64_t now,
                                            bool is_known_lean)
{
    cache *const first = &system->levels[L1D];
    const arrival data = cache_access(first, address, kind, pc, now, is_known_lean);
    const uint64_t last = address + size - 1;
    if (!RARELY((address ^ last) >> first->line_shift))
        return data;
    const arrival rest = cache_access(first, last, kind, pc, now, is_known_lean);
    return rest.time > data.time ? rest : data;
}

/* When the address is translated. */
static ALWAYS_INLINE uint64_t hierarchy_translate(hierarchy *system, structure tlb, uint64_t address,
                                                  uint64_t now, bool is_known_lean)
{
    return cache_access(&system->levels[tlb], address, WB_LOAD, 0, now, is_known_lean).time;
}

#endif
