#include "profile/address_map.h"

#include <stdlib.h>

enum { FIRST_BITS = 10 };

bool address_map_grow(address_map *map)
{
    const unsigned shift = map->capacity ? map->shift - 1 : 64 - FIRST_BITS;
    const size_t capacity = (size_t)1 << (64 - shift);
    const address_map grown = {calloc(capacity, sizeof(map_entry)), capacity, map->count, shift};
    if (!grown.entries)
        return false;
    for (size_t i = 0; i < map->capacity; i++)
        if (map->entries[i].value)
            *address_map_probe(&grown, map->entries[i].address) = map->entries[i];
    free(map->entries);
    *map = grown;
    return true;
}

void address_map_release(address_map *map)
{
    free(map->entries);
    *map = (address_map){0};
}
