/* The branches and loads that commit has waited for, with what each cost. */
#ifndef MODEL_CORE_CULPRITS_H
#define MODEL_CORE_CULPRITS_H

#include <stddef.h>
#include <stdint.h>

typedef enum culprit_kind { CULPRIT_BRANCH, CULPRIT_LOAD, CULPRIT_KINDS } culprit_kind;

typedef struct culprit {
    uint64_t address; /* 0 in an empty slot */
    uint32_t block_id;
    double cycles, events; /* Both weighted. An event is a misprediction, or a wait for a lower level. */
} culprit;

/* A hash table. Zero is an empty one. */
typedef struct culprit_table {
    culprit *slots;
    size_t capacity, count;
} culprit_table;

void culprits_add(culprit_table *table, culprit added);
void culprits_release(culprit_table *table);

#endif
