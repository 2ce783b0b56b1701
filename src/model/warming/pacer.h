/* Warming with a clock, for a machine whose caches' contents depend on time. Accesses take the timed path, at
 * cycles that a sketch of the core predicts: each block costs what it did in the samples, and a miss holds up
 * only what needs it, until a queue is full. */
#ifndef MODEL_WARMING_PACER_H
#define MODEL_WARMING_PACER_H

#include "model/config/config.h"
#include "source/source.h"

typedef struct hierarchy hierarchy;
typedef struct pacer pacer;

/* Both must outlive it. */
pacer *pacer_new(hierarchy *system, const machine_config *config);
void pacer_free(pacer *old);
/* Starts no earlier than this cycle, and returns the one that it has reached. */
uint64_t pacer_warm(pacer *own, const stretch *code, const block_table *table, uint64_t start);
/* From a detailed simulation: each block's `redirect`, and the cycles that nothing was blamed for. */
void pacer_learn(pacer *own, const stretch *code, const block_table *table, const uint8_t *redirects,
                 uint64_t base_cycles);

#endif
