/* A block's cost when nothing misses, guessed from its code alone. It guides sampling and times nothing. */
#ifndef SOURCE_BLOCK_COST_H
#define SOURCE_BLOCK_COST_H

#include "source/block.h"

uint16_t block_eighths(const block *code);

#endif
