/* Functional warming that leaves out what provably changes nothing. It leaves the contents, the order of use
 * and the misses that warm_plainly does, but does not count first-level hits. */
#ifndef MODEL_WARMING_WARMER_H
#define MODEL_WARMING_WARMER_H

#include "model/config/config.h"
#include "source/source.h"

typedef struct hierarchy hierarchy;
typedef struct warmer warmer;

typedef struct warming_options {
    bool needs_pcs;      /* Some part may read them */
    bool may_use_thread; /* Of its own, on which the machine takes what has passed */
    bool avoids_vectors; /* In the filter, so that tests reach both ways */
} warming_options;

warmer *warmer_new(hierarchy *system, const machine_config *config, warming_options options);
void warmer_free(warmer *old);
/* The machine may lag behind, and nothing else may touch it, until warmer_catch_up. */
void warmer_warm(warmer *own, const stretch *code, const block_table *table);
void warmer_catch_up(warmer *own);

#endif
