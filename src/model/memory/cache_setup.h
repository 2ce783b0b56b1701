/* Builds one cache or TLB, and registers its counters. */
#ifndef MODEL_MEMORY_CACHE_SETUP_H
#define MODEL_MEMORY_CACHE_SETUP_H

#include "model/memory/cache.h"

/* It is the structure `name` of the machine, and lies above `next` or else `behind`. */
cache *cache_new(inventory *owned, const machine_config *config, structure name, cache *next,
                 backing *behind);

#endif
