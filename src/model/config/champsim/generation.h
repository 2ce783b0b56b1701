/* ChampSim's release 2024-12 changed the unit of DRAM times and many defaults, and files do not say which
 * they were written for. */
#ifndef MODEL_CONFIG_CHAMPSIM_GENERATION_H
#define MODEL_CONFIG_CHAMPSIM_GENERATION_H

#include "base/json.h"
#include "base/memory.h"

typedef enum generation { CHAMPSIM_TODAY, CHAMPSIM_2023 } generation;

/* `notes` gains a sentence unless the file is plainly of today's kind. */
generation generation_of(const json_t *root, text_list *notes);

#endif
