#include "run/estimates/hot_stall_sites.h"

#include "source/symbols.h"

#include <stdlib.h>
#include <string.h>

static void offer(stall_site_list *list, stall_site cost)
{
    size_t place = list->count;
    while (place > 0 && list->items[place - 1].cost.cycles < cost.cycles)
        place--;
    if (place == HOT_STALL_SITES)
        return;
    list->count += list->count < HOT_STALL_SITES;
    memmove(list->items + place + 1, list->items + place, (list->count - 1 - place) * sizeof(hot_stall_site));
    list->items[place] = (hot_stall_site){.cost = cost};
}

static void locate(source *from, hot_stall_site *one)
{
    const char *file = "";
    if (from->type->locate && from->type->locate(from, one->cost.block_id, &file, &one->offset))
        one->offset += one->cost.address - from->table.blocks[one->cost.block_id].address;
    one->file = copy_text(file);
}

stall_site_list stall_site_list_make(source *from, const stall_site_table *table)
{
    stall_site_list list = {0};
    for (size_t i = 0; i < table->capacity; i++)
        if (table->slots[i].cycles > 0)
            offer(&list, table->slots[i]);
    hot_stall_site *const end = list.items + list.count;
    for (hot_stall_site *one = list.items; one < end; one++)
        locate(from, one);
    /* Each file's symbols are read once. */
    for (const hot_stall_site *first = list.items; first < end; first++) {
        if (first->function)
            continue;
        symbol_table *const symbols = symbols_of(from, first->file);
        for (hot_stall_site *one = list.items; one < end; one++)
            if (!strcmp(one->file, first->file)) {
                const char *const name = symbols_find(symbols, one->offset);
                one->function = copy_text(name ? name : "");
            }
        symbols_free(symbols);
    }
    return list;
}

void stall_site_list_release(stall_site_list *list)
{
    for (size_t i = 0; i < list->count; i++) {
        free(list->items[i].function);
        free(list->items[i].file);
    }
    list->count = 0;
}
