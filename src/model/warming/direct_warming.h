/* Takes a filtered batch into any machine. Prefetches, walks and invalidations change sets in ways that the
 * filter cannot foresee, so it lets the next reference to each such set pass after all. */
#ifndef MODEL_WARMING_DIRECT_WARMING_H
#define MODEL_WARMING_DIRECT_WARMING_H

#include "model/memory/hierarchy.h"
#include "model/warming/filtered_batch.h"

void warm_directly(hierarchy *system, filtered_batch *batch);

#endif
