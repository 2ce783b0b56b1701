/* A block's cost when nothing misses, guessed from its code alone. It guides sampling and times nothing. */
#ifndef SOURCE_BLOCK_COST_H
#define SOURCE_BLOCK_COST_H

#include "source/block.h"

wb_block_cost block_cost(const block *code);

#endif
