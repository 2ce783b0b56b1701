/* Look-ups for particular kinds of cache. */
#ifndef MODEL_MEMORY_CACHE_VARIANTS_H
#define MODEL_MEMORY_CACHE_VARIANTS_H

#include "model/memory/cache.h"

/* The quickest that is right for a cache, once it is linked to its neighbours. */
cache_look_up *cache_best_look_up(const cache *level, bool may_be_prefetched_into);

#endif
