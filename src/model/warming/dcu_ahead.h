/* The `dcu` prefetcher sees every load, and so would defeat the filter. But its table follows from the loads
 * alone. It is run ahead of the machine here, and only the loads that make it ask for a line need pass. */
#ifndef MODEL_WARMING_DCU_AHEAD_H
#define MODEL_WARMING_DCU_AHEAD_H

#include "model/memory/cache.h"
#include "model/prefetch/dcu.h"
#include "model/warming/filtered_batch.h"

typedef struct dcu_ahead {
    uint32_t line_shift;
    uint64_t last_loads[DCU_RECENT_LINES + 1]; /* Stores write to the spare one, which saves a branch */
} dcu_ahead;

bool has_dcu(const cache *level);
/* Take the table from the cache's own prefetcher, and give it back. */
void dcu_ahead_begin(dcu_ahead *own, const cache *l1d);
void dcu_ahead_end(const dcu_ahead *own, cache *l1d);
void dcu_ahead_run(dcu_ahead *own, filtered_batch *batch);
/* Sets the cache's own prefetcher up to decide on this address as it did when it ran ahead. */
void dcu_ahead_repeat(cache *l1d, uint64_t address, bool asks);

#endif
