#include "model/memory/tag_array.h"

#include "base/memory.h"

#include <stdlib.h>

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
