#include "source/block.h"

#include "base/memory.h"
#include "source/block_cost.h"

#include <stdlib.h>
#include <string.h>

static block_access access_of(const instruction *code, uint32_t number, uint64_t pc)
{
    const bool loads = number < code->loads,
               is_hint = code->effect == EFFECT_PREFETCH || code->effect == EFFECT_FLUSH;
    const uint8_t size = is_hint ? 1 : loads ? code->load_size : code->store_size;
    /* A hint acts on its first word alone. */
    const access_action action = code->effect == EFFECT_FALSE_ACCESSES || (is_hint && number > 0)
                                     ? ACTION_NONE
                                 : code->effect == EFFECT_FLUSH        ? ACTION_FLUSH
                                 : loads || is_hint                    ? ACTION_LOAD
                                 : code->effect == EFFECT_NON_TEMPORAL ? ACTION_STREAM
                                                                       : ACTION_STORE;
    const bool is_plain = action == (loads ? ACTION_LOAD : ACTION_STORE);
    return (block_access){.pc = pc,
                          .size = size,
                          .action = (uint8_t)action,
                          .reach = is_plain ? (uint8_t)(size - 1) : REACH_NOT_PLAIN};
}

/* For the instruction that follows those which the block has so far. */
static void list_accesses(block_table *table, block *code, const instruction *one)
{
    const uint32_t count = (uint32_t)one->loads + one->stores;
    table->accesses =
        reserve(table->accesses, &table->access_capacity, table->access_count + count, sizeof(block_access));
    for (uint32_t i = 0; i < count; i++)
        table->accesses[table->access_count++] = access_of(one, i, code->address + code->size);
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
