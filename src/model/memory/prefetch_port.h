/* Where a cache's prefetcher hears of accesses, and its requests are taken or turned down. */
#ifndef MODEL_MEMORY_PREFETCH_PORT_H
#define MODEL_MEMORY_PREFETCH_PORT_H

#include "model/memory/cache.h"

wb_prefetch_port prefetch_port_of(cache *level);
void prefetcher_observe(cache *level, wb_cache_access *access);

static inline bool prefetcher_uses_time(const wb_prefetcher *part)
{
    return part->learns_from_time || part->arrive || part->tick || part->branch;
}

static inline wb_level level_of(structure name)
{
    return name == LLC ? WB_LLC : name == L2 ? WB_L2 : WB_L1;
}

#endif
