/* Time as a prefetcher with an `arrive`, `tick` or `branch` hook sees it. The model takes accesses in program
 * order and steps through no cycles, so what has fallen due is caught up on before each access. */
#ifndef MODEL_MEMORY_PREFETCH_CLOCK_H
#define MODEL_MEMORY_PREFETCH_CLOCK_H

#include "model/memory/cache.h"

/* NULL for a prefetcher that needs none. */
prefetch_clock *prefetch_clock_new(inventory *owned, const cache *level);
/* cache_look_up_any for a cache with a clock. */
cache_look_up cache_look_up_clocked;
/* A line has taken a way, and will be there at `ready`. `evicted` is the address of the one before it, or 0.
 */
void prefetch_clock_expect(cache *level, const wb_cache_access *fill, uint32_t way, uint64_t evicted,
                           uint64_t ready);
/* Whether a line that an access has hit is yet to arrive. */
bool prefetch_clock_awaits(cache *level, const wb_cache_access *access);
void prefetch_clock_advance(cache *level, uint64_t now);
/* After an event, gives the prefetcher its next ticks at once, for as long as it uses them. */
void prefetch_clock_follow_up(cache *level);
void prefetch_clock_show_branch(cache *level, const wb_branch *branch, bool is_foreseen, uint64_t now);

#endif
