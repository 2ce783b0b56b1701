/* Main memory: one latency behind a bus, or channels of banks that each keep a row open. */
#ifndef MODEL_MEMORY_DRAM_H
#define MODEL_MEMORY_DRAM_H

#include "model/config/config.h"
#include "model/inventory.h"
#include "model/memory/backing.h"

backing *dram_new(inventory *owned, const machine_config *config);

/* The cycles that its transfers so far would take with all channels at work. */
uint64_t dram_busy_cycles(const backing *memory);

#endif
