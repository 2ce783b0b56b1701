#include "model/inventory.h"

#include "base/memory.h"

#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

void *inventory_allocate(inventory *owned, size_t count, size_t size)
{
    owned->allocations =
        reserve(owned->allocations, &owned->allocation_capacity, owned->allocation_count + 1, sizeof(void *));
    return owned->allocations[owned->allocation_count++] = allocate(count, size);
}

wb_sram *inventory_sram(inventory *owned, const char *name, size_t entries, size_t entry_size)
{
    const char *const owner = structure_names[owned->owner];
    char *const full_name = owned->part ? format_text("%s.%s.%s", owner, owned->part->name, name)
                                        : format_text("%s.%s", owner, name);
    wb_sram *const sram =
        must_have(wb_sram_new(owned->bank, full_name, entries ? entries : 1, entry_size ? entry_size : 1));
    free(full_name);
    owned->srams = reserve(owned->srams, &owned->sram_capacity, owned->sram_count + 1, sizeof(owned_sram));
    owned->srams[owned->sram_count++] = (owned_sram){owned->owner, sram};
    inventory_count_event(owned, SRAM_ACCESSES, &sram->accesses);
    inventory_count_event(owned, SRAM_COLD_ACCESSES, &sram->cold_accesses);
    return sram;
}

void inventory_count(inventory *owned, size_t counter, const uint64_t *value)
{
    owned->sources =
        reserve(owned->sources, &owned->source_capacity, owned->source_count + 1, sizeof(counter_source));
    owned->sources[owned->source_count++] = (counter_source){owned->owner, counter, value};
}

void inventory_count_event(inventory *owned, event what, const uint64_t *value)
{
    inventory_count(owned, event_counter(owned->owner, what), value);
}

void inventory_count_named(inventory *owned, const char *name, const uint64_t *value)
{
    size_t i = 0;
    while (i < owned->name_count &&
           !(owned->names[i].owner == owned->owner && owned->names[i].part == owned->part &&
             !strcmp(owned->names[i].name, name)))
        i++;
    if (i == owned->name_count) {
        owned->names = reserve(owned->names, &owned->name_capacity, i + 1, sizeof(named_counter));
        owned->names[owned->name_count++] =
            (named_counter){owned->owner, FIXED_COUNTERS + i, owned->part, name};
    }
    inventory_count(owned, owned->names[i].counter, value);
}

void inventory_add_part(inventory *owned, part_record added)
{
    owned->parts = reserve(owned->parts, &owned->part_capacity, owned->part_count + 1, sizeof added);
    owned->parts[owned->part_count++] = added;
}

void inventory_share(inventory *owned, const inventory *other, structure which)
{
    owned->owner = which;
    for (size_t i = 0; i < other->source_count; i++) {
        const counter_source *const one = &other->sources[i];
        if (one->owner == which && one->counter < FIXED_COUNTERS) {
            inventory_count(owned, one->counter, one->value);
        } else if (one->owner == which) {
            const named_counter *const named = &other->names[one->counter - FIXED_COUNTERS];
            owned->part = named->part;
            inventory_count_named(owned, named->name, one->value);
            owned->part = NULL;
        }
    }
    for (size_t i = 0; i < other->part_count; i++) {
        part_record shared = other->parts[i];
        shared.state_to_tear_down = NULL;
        if (shared.owner == which)
            inventory_add_part(owned, shared);
    }
}

void inventory_blame(inventory *owned, structure where, const wb_about *part, const char *format, ...)
{
    char phrase[512];
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(phrase, sizeof phrase, format, arguments);
    va_end(arguments);
    char *const problem = format_text("%s: %s %s", structure_names[where], part->name, phrase);
    if (!atomic_compare_exchange_strong(&owned->problem, &(char *){NULL}, problem))
        free(problem);
}

void inventory_read(const inventory *owned, uint64_t *counters)
{
    memset(counters, 0, inventory_counter_count(owned) * sizeof *counters);
    for (const counter_source *one = owned->sources; one < owned->sources + owned->source_count; one++)
        counters[one->counter] += *one->value;
}

void inventory_release(inventory *owned)
{
    for (size_t i = owned->part_count; i-- > 0;)
        if (owned->parts[i].state_to_tear_down)
            owned->parts[i].part->teardown(owned->parts[i].state_to_tear_down);
    for (size_t i = 0; i < owned->allocation_count; i++)
        free(owned->allocations[i]);
    free(owned->allocations);
    free(owned->srams);
    free(owned->sources);
    free(owned->names);
    free(owned->parts);
    free(owned->problem);
}
