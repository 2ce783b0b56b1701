#include "model/core/stall_sites.h"

#include "base/hash.h"
#include "base/memory.h"

#include <stdlib.h>

enum { FIRST_CAPACITY = 1024 };

static stall_site *slot_of(const stall_site_table *table, uint64_t address)
{
    size_t slot = hash_to_bits(address, 32) & (table->capacity - 1);
    while (table->slots[slot].address && table->slots[slot].address != address)
        slot = (slot + 1) & (table->capacity - 1);
    return &table->slots[slot];
}

static void grow(stall_site_table *table)
{
    const stall_site_table old = *table;
    table->capacity = old.capacity ? 2 * old.capacity : FIRST_CAPACITY;
    table->slots = allocate(table->capacity, sizeof(stall_site));
    for (size_t i = 0; i < old.capacity; i++)
        if (old.slots[i].address)
            *slot_of(table, old.slots[i].address) = old.slots[i];
    free(old.slots);
}

void stall_sites_add(stall_site_table *table, uint64_t address, uint32_t block_id, double cycles,
                     double events)
{
    if (2 * table->count >= table->capacity)
        grow(table);
    stall_site *const slot = slot_of(table, address);
    table->count += !slot->address;
    *slot = (stall_site){address, block_id, slot->cycles + cycles, slot->events + events};
}

void stall_sites_release(stall_site_table *table)
{
    free(table->slots);
    *table = (stall_site_table){0};
}
