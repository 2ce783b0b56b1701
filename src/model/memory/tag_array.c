#include "model/memory/tag_array.h"

#include "base/memory.h"

#include <stdlib.h>
#include <string.h>

void tag_array_init(tag_array *array, inventory *owned, const char *name, uint32_t entries, uint32_t ways,
                    bool is_lru)
{
    *array = (tag_array){
        .sram = inventory_sram(owned, name, entries, sizeof(uint64_t)),
        .values = inventory_allocate(owned, entries, sizeof(uint64_t)),
        .sets = entries / ways,
        .ways = ways,
        .scan = best_scanner(ways),
    };
    array->tags = array->sram->data;
    if (!is_lru)
        return;
    char *const stamps = format_text("%s.lru", name);
    array->lru_stamps = inventory_sram(owned, stamps, entries, sizeof(uint64_t))->data;
    free(stamps);
}

void sram_copy(wb_sram *to, const wb_sram *from)
{
    memcpy(to->data, from->data, from->entries * from->entry_size);
    memcpy(to->warm_bits, from->warm_bits, (from->entries + 63) / 64 * sizeof *from->warm_bits);
}

void tag_array_copy(tag_array *to, const tag_array *from)
{
    const size_t bytes = from->sram->entries * sizeof(uint64_t);
    sram_copy(to->sram, from->sram);
    memcpy(to->values, from->values, bytes);
    if (from->lru_stamps)
        memcpy(to->lru_stamps, from->lru_stamps, bytes);
    /* It is the stamps' clock, and as a count it may only grow. */
    if (from->sram->accesses > to->sram->accesses)
        to->sram->accesses = from->sram->accesses;
}

void lru_table_init(lru_table *table, inventory *owned, const char *name, uint32_t entries, uint32_t ways)
{
    tag_array_init(&table->lines, owned, name, entries, ways, true);
    inventory_count_event(owned, ACCESSES, &table->accesses);
    inventory_count_event(owned, MISSES, &table->misses);
    inventory_count_event(owned, COLD_MISSES, &table->cold_misses);
}

uint64_t *lru_table_search(lru_table *table, uint64_t key, uint64_t line)
{
    tag_array *const lines = &table->lines;
    const uint32_t set = tag_set(lines, key), found = tag_find(lines, set, line);
    const size_t index = (size_t)set * lines->ways + (found == NOT_FOUND ? tag_oldest(lines, set) : found);
    const bool was_warm = tag_put(lines, index, line);
    table->accesses++;
    if (found == NOT_FOUND) {
        table->misses++;
        table->cold_misses += !was_warm;
        lines->values[index] = 0;
    }
    return &lines->values[index];
}
