/* Main memory: one latency behind a bus, or channels of banks that each keep a row open. */
#ifndef MODEL_MEMORY_DRAM_H
#define MODEL_MEMORY_DRAM_H

#include "model/config/config.h"
#include "model/inventory.h"
#include "model/memory/backing.h"

backing *dram_new(inventory *owned, const machine_config *config);

#endif
