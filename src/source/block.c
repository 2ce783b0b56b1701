#include "source/block.h"

#include "base/memory.h"
#include "source/block_cost.h"

#include <stdlib.h>
#include <string.h>

static void mark_wide_accesses(block *code)
{
    code->wide_accesses = code->widest_access = 0;
    for (uint32_t access = 0; access < code->accesses && access < 32; access++) {
        const uint32_t size = block_access_size(code, access);
        code->wide_accesses |= (uint32_t)(size > NARROW_ACCESS) << access;
        code->widest_access = size > code->widest_access ? (uint8_t)size : code->widest_access;
    }
}

static void grow(block_table *table, uint32_t id)
{
    const size_t old = table->capacity;
    table->capacity = 2 * (size_t)id + 2;
    table->costs = reserve(table->costs, &(size_t){old}, table->capacity, sizeof(wb_block_cost));
    block *const larger = allocate(table->capacity, sizeof(block));
    if (old)
        memcpy(larger, table->outgrown[table->outgrown_count++] = table->blocks, old * sizeof(block));
    table->blocks = larger;
}

void block_table_put(block_table *table, uint32_t id, const block *described)
{
    block stored = *described;
    stored.instructions = allocate(stored.count, sizeof(instruction));
    memcpy(stored.instructions, described->instructions, stored.count * sizeof(instruction));
    stored.size = stored.accesses = 0;
    for (size_t i = 0; i < stored.count; i++) {
        const instruction *const one = &stored.instructions[i];
        stored.size = (uint16_t)(stored.size + one->length);
        stored.accesses = (uint16_t)(stored.accesses + one->loads + one->stores);
        stored.last_length = one->length;
    }
    mark_wide_accesses(&stored);
    if (id >= table->capacity)
        grow(table, id);
    table->costs[id] = block_cost(&stored);
    free(table->blocks[id].instructions);
    table->blocks[id] = stored;
}

void block_table_release(block_table *table)
{
    for (size_t id = 0; id < table->capacity; id++)
        free(table->blocks[id].instructions);
    for (size_t i = 0; i < table->outgrown_count; i++)
        free(table->outgrown[i]);
    free(table->blocks);
    free(table->costs);
    *table = (block_table){0};
}

uint64_t block_access_address(const block *code, uint32_t access)
{
    uint64_t address = code->address;
    for (size_t i = 0; i + 1 < code->count; i++) {
        const uint32_t made = (uint32_t)code->instructions[i].loads + code->instructions[i].stores;
        if (access < made)
            break;
        access -= made;
        address += code->instructions[i].length;
    }
    return address;
}

uint32_t block_access_size(const block *code, uint32_t access)
{
    const instruction *one = code->instructions;
    for (; access >= (uint32_t)one->loads + one->stores; one++)
        access -= (uint32_t)one->loads + one->stores;
    return access < one->loads ? one->load_size : one->store_size;
}
