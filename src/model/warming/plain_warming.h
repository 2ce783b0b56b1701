/* Functional warming, one access at a time: what the core does to the caches and TLBs, without timing. This
 * is the definition, and every shortcut must leave the same state. */
#ifndef MODEL_WARMING_PLAIN_WARMING_H
#define MODEL_WARMING_PLAIN_WARMING_H

#include "model/memory/hierarchy.h"
#include "source/source.h"

/* A word without an address does nothing. */
void warm_access(hierarchy *system, uint64_t word, uint64_t space, block_access made);
/* Returns the number of its words. */
size_t warm_block_plainly(hierarchy *system, const uint64_t *header, uint64_t space,
                          const block_table *table);
void warm_plainly(hierarchy *system, const stretch *code, const block_table *table);

#endif
