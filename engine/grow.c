#include "grow.h"

#include <stdint.h>
#include <stdlib.h>
#include <string.h>

bool grow_array_unfilled(void *array_address, size_t *capacity, size_t needed, size_t item_size)
{
    if (needed <= *capacity)
        return true;
    if (needed > SIZE_MAX / 4 / item_size)
        return false;
    const size_t wanted = needed + needed / 2 + 8;
    char *array;
    memcpy(&array, array_address, sizeof array);
    array = realloc(array, wanted * item_size);
    if (!array)
        return false;
    memcpy(array_address, &array, sizeof array);
    *capacity = wanted;
    return true;
}

bool grow_array(void *array_address, size_t *capacity, size_t needed, size_t item_size)
{
    const size_t before = *capacity;
    if (!grow_array_unfilled(array_address, capacity, needed, item_size))
        return false;
    char *array;
    memcpy(&array, array_address, sizeof array);
    if (*capacity > before)
        memset(array + before * item_size, 0, (*capacity - before) * item_size);
    return true;
}

void *copy_of(const void *original, size_t bytes)
{
    void *const copy = malloc(bytes);
    return copy ? memcpy(copy, original, bytes) : NULL;
}
