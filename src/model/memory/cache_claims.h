/* Which prefetches were useful. A prefetch has a claim on its line, which the first use on demand settles.
 * When a prefetch from above takes the line, the claim moves up with it, and comes back if the line leaves
 * there unused. So a claim is in one place at a time, and is settled once at most. */
#ifndef MODEL_MEMORY_CACHE_CLAIMS_H
#define MODEL_MEMORY_CACHE_CLAIMS_H

#include "model/memory/cache.h"

/* For a line with this value, which an access on demand has found at `now` and has at `data.time`. */
void claims_settle(cache *level, uint64_t value, arrival data, uint64_t now);
/* For a line that has left `from`: hands the lower levels' claims to the nearest one that holds it. */
void claims_hand_back(const cache *from, uint64_t address, uint64_t value);

#endif
