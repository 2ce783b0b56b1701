/* Where a cache's prefetcher hears of accesses, and its requests are taken or turned down. */
#ifndef MODEL_MEMORY_PREFETCH_PORT_H
#define MODEL_MEMORY_PREFETCH_PORT_H

#include "model/memory/cache.h"

void prefetcher_observe(cache *level, const wb_cache_access *access);

static inline wb_level level_of(structure name)
{
    return name == LLC ? WB_LLC : name == L2 ? WB_L2 : WB_L1;
}

#endif
