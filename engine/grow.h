/* Arrays that grow without ever losing their contents. */
#ifndef ENGINE_GROW_H
#define ENGINE_GROW_H

#include <stdbool.h>
#include <stddef.h>

/* Makes room for `needed` items in the array whose pointer is at `array_address`. New room is zeroed. */
bool grow_array(void *array_address, size_t *capacity, size_t needed, size_t item_size);
/* New room is left untouched, so that it takes no memory until it is used. */
bool grow_array_unfilled(void *array_address, size_t *capacity, size_t needed, size_t item_size);
/* NULL when out of memory. */
void *copy_of(const void *original, size_t bytes);

#endif
