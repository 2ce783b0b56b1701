/* Builds a ChampSim module together with the adapter. */
#ifndef MODEL_CHAMPSIM_GLUE_H
#define MODEL_CHAMPSIM_GLUE_H

#include "model/champsim/hooks.h"
#include "model/config/config.h"

/* Where a module will run. ChampSim fixes much of that when it is built. */
typedef struct placement {
    const machine_config *config; /* NULL for ChampSim's own defaults */
    structure where;
    uint32_t cores; /* That share it */
} placement;

/* The library's path, which the caller frees. NULL on failure. */
char *glue_build(const module_sources *module, const module_traits *traits, placement place, failure *why);
/* What its PQ_SIZE is. */
uint32_t glue_queue_size(const machine_config *config, structure level);

#endif
