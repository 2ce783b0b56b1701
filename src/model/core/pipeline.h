/* One instruction's way through every stage. */
#ifndef MODEL_CORE_PIPELINE_H
#define MODEL_CORE_PIPELINE_H

#include "model/core/load_store.h"

/* `words` are its accesses. It moves the core's own clock. */
void pipeline_run_instruction(core *cpu, const in_flight *one, const uint64_t *words);

#endif
