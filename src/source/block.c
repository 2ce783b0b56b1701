#include "source/block.h"

#include "base/memory.h"
#include "source/block_cost.h"

#include <stdlib.h>
#include <string.h>

static uint8_t reach_of(const instruction *code, uint32_t number)
{
    const bool loads = number < code->loads,
               is_hint = code->effect == EFFECT_PREFETCH || code->effect == EFFECT_FLUSH;
    /* A hint acts on its first word alone. */
    if (code->effect == EFFECT_FALSE_ACCESSES || (is_hint && number > 0))
        return REACH_NONE;
    if (is_hint)
        return code->effect == EFFECT_FLUSH ? REACH_FLUSH : loads ? 0 : REACH_PREFETCH;
    if (code->effect == EFFECT_NON_TEMPORAL && !loads)
        return REACH_STREAM;
    const uint8_t size = loads ? code->load_size : code->store_size;
    return size == 0 ? 0 : size > LONGEST_REACH ? LONGEST_REACH : (uint8_t)(size - 1);
}

/* For the instruction that follows those which the block has so far. */
static void list_accesses(block_table *table, block *code, const instruction *one)
{
    const uint32_t count = (uint32_t)one->loads + one->stores;
    table->accesses =
        reserve(table->accesses, &table->access_capacity, table->access_count + count, sizeof(block_access));
    for (uint32_t i = 0; i < count; i++)
        table->accesses[table->access_count++] = (block_access){code->address + code->size, reach_of(one, i)};
    code->accesses = (uint16_t)(code->accesses + count);
}

void block_table_put(block_table *table, uint32_t id, const block *described)
{
    block stored = *described;
    stored.instructions = allocate(stored.count, sizeof(instruction));
    memcpy(stored.instructions, described->instructions, stored.count * sizeof(instruction));
    stored.size = stored.accesses = 0;
    stored.first_access = (uint32_t)table->access_count;
    for (const instruction *one = stored.instructions; one < stored.instructions + stored.count; one++) {
        list_accesses(table, &stored, one);
        stored.size = (uint16_t)(stored.size + one->length);
        stored.last_length = one->length;
    }
    table->eighths = reserve(table->eighths, &(size_t){table->capacity}, (size_t)id + 1, sizeof(uint16_t));
    table->blocks = reserve(table->blocks, &table->capacity, (size_t)id + 1, sizeof(block));
    table->eighths[id] = block_eighths(&stored);
    free(table->blocks[id].instructions);
    table->blocks[id] = stored;
}

void block_table_release(block_table *table)
{
    for (size_t id = 0; id < table->capacity; id++)
        free(table->blocks[id].instructions);
    free(table->blocks);
    free(table->eighths);
    free(table->accesses);
    *table = (block_table){0};
}
