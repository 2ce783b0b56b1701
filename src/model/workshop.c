#include "model/workshop.h"

#include "base/memory.h"

#include <stdlib.h>

void *workshop_allocate(workshop *shop, size_t count, size_t size)
{
    shop->owned = reserve(shop->owned, &shop->owned_capacity, shop->owned_count + 1, sizeof(void *));
    return shop->owned[shop->owned_count++] = allocate(count, size);
}

wb_sram *workshop_sram(workshop *shop, const char *name, size_t entries, size_t entry_size)
{
    char *const full_name = shop->part ? format_text("%s.%s.%s", shop->structure, shop->part->name, name)
                                       : format_text("%s.%s", shop->structure, name);
    wb_sram *const sram =
        wb_sram_new(shop->bank, full_name, entries ? entries : 1, entry_size ? entry_size : 1);
    free(full_name);
    return must_have(sram);
}

static wb_sram *sram_for_part(const wb_setup *setup, const char *name, size_t entries, size_t entry_size)
{
    return workshop_sram(setup->host, name, entries, entry_size);
}

static void *nest_part(const wb_setup *setup, const wb_part *part)
{
    return workshop_part(setup->host, part, *setup);
}

void *workshop_part(workshop *shop, const wb_part *part, wb_setup setup)
{
    setup.sram = sram_for_part;
    setup.nest = nest_part;
    setup.host = shop;
    const wb_part *const outer = shop->part;
    shop->part = part;
    void *const state = workshop_allocate(shop, part->state_size, 1);
    const char *const problem = part->init ? part->init(state, &setup) : NULL;
    if (problem && !shop->problem)
        shop->problem = format_text("%s: %s %s", shop->structure, part->name, problem);
    shop->part = outer;
    return state;
}

void workshop_release(workshop *shop)
{
    for (size_t i = 0; i < shop->owned_count; i++)
        free(shop->owned[i]);
    free(shop->owned);
    free(shop->problem);
}
