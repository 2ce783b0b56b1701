/* What one machine is made of. Its structures get their memory and SRAMs here, and register their counters.
 */
#ifndef MODEL_INVENTORY_H
#define MODEL_INVENTORY_H

#include "model/counters.h"

#include <stdatomic.h>
#include <warmbit/plugin.h>

/* A counter is the sum of its sources. */
typedef struct counter_source {
    structure owner;
    size_t counter;
    const uint64_t *value;
} counter_source;

typedef struct named_counter {
    structure owner;
    size_t counter;
    const wb_about *part; /* NULL if it is the structure's own */
    const char *name;
} named_counter;

typedef struct owned_sram {
    structure owner;
    wb_sram *sram;
} owned_sram;

typedef struct part_record {
    structure owner;
    const wb_about *part;
    uint64_t storage_bits;
    bool has_srams, has_own_tables;
    void *state_to_tear_down; /* NULL if there is none, or it is another machine's */
} part_record;

typedef struct inventory {
    wb_bank *bank;
    structure owner;         /* Of whatever is added now */
    const wb_about *part;    /* Likewise; NULL outside a part's `init` */
    _Atomic(char *) problem; /* The first part that did not fit, or gave an impossible answer */

    void **allocations;
    owned_sram *srams;
    counter_source *sources;
    named_counter *names;
    part_record *parts;
    size_t allocation_count, sram_count, source_count, name_count, part_count;
    size_t allocation_capacity, sram_capacity, source_capacity, name_capacity, part_capacity;
} inventory;

void *inventory_allocate(inventory *owned, size_t count, size_t size);
wb_sram *inventory_sram(inventory *owned, const char *name, size_t entries, size_t entry_size);
/* Adds a value to one of the fixed counters. */
void inventory_count(inventory *owned, size_t counter, const uint64_t *value);
void inventory_count_event(inventory *owned, event what, const uint64_t *value);
/* Adds a value to the counter of this name, which is made if it is new. The name is not copied. */
void inventory_count_named(inventory *owned, const char *name, const uint64_t *value);
void inventory_add_part(inventory *owned, part_record added);
/* Registers the counters and parts of another machine's structure, which serves this one too. */
void inventory_share(inventory *owned, const inventory *other, structure which);
/* Any thread may call this. Only the first problem is kept. */
void inventory_blame(inventory *owned, structure where, const wb_about *part, const char *format, ...)
    __attribute__((format(printf, 4, 5)));

static inline size_t inventory_counter_count(const inventory *owned)
{
    return FIXED_COUNTERS + owned->name_count;
}

void inventory_read(const inventory *owned, uint64_t *counters);
void inventory_release(inventory *owned);

#endif
