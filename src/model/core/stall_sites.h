/* The branches and loads that commit has waited for, with what each cost. */
#ifndef MODEL_CORE_STALL_SITES_H
#define MODEL_CORE_STALL_SITES_H

#include <stddef.h>
#include <stdint.h>

typedef enum stall_site_kind { STALL_SITE_BRANCH, STALL_SITE_LOAD, STALL_SITE_KINDS } stall_site_kind;

typedef struct stall_site {
    uint64_t address; /* 0 in an empty slot */
    uint32_t block_id;
    double cycles, events; /* Both weighted. An event is a misprediction, or a wait for a lower level. */
} stall_site;

/* A hash table. Zero is an empty one. */
typedef struct stall_site_table {
    stall_site *slots;
    size_t capacity, count;
} stall_site_table;

void stall_sites_add(stall_site_table *table, uint64_t address, uint32_t block_id, double cycles,
                     double events);
void stall_sites_release(stall_site_table *table);

#endif
