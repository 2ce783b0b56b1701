/* A hash map from addresses to one word each. Zero it to begin. */
#ifndef ENGINE_PROFILE_ADDRESS_MAP_H
#define ENGINE_PROFILE_ADDRESS_MAP_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

typedef struct map_entry {
    uint64_t address;
    uint64_t value; /* 0 marks an empty entry */
} map_entry;

typedef struct address_map {
    map_entry *entries;
    size_t capacity, count;
    unsigned shift;
} address_map;

bool address_map_grow(address_map *map);
void address_map_release(address_map *map);

static inline map_entry *address_map_probe(const address_map *map, uint64_t address)
{
    size_t index = address * UINT64_C(0x9e3779b97f4a7c15) >> map->shift;
    while (map->entries[index].value && map->entries[index].address != address)
        index = (index + 1) & (map->capacity - 1);
    return &map->entries[index];
}

/* The address's value. It is 0 for a new one, and the caller must then change it. NULL when out of memory. */
static inline uint64_t *address_map_at(address_map *map, uint64_t address)
{
    if (map->count >= map->capacity / 2 && !address_map_grow(map))
        return NULL;
    map_entry *const entry = address_map_probe(map, address);
    map->count += !entry->value;
    entry->address = address;
    return &entry->value;
}

#endif
