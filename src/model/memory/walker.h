/* The page walker behind the last TLB. */
#ifndef MODEL_MEMORY_WALKER_H
#define MODEL_MEMORY_WALKER_H

#include "model/memory/cache.h"

/* It reads the page table through `l1d`. */
backing *walker_new(inventory *owned, const machine_config *config, cache *l1d);
/* Between two of the same shape. */
void walker_copy(backing *to, const backing *from);

#endif
