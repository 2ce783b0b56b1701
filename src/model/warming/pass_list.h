/* What has passed the filter, for first levels that nothing else changes. The filter then needs nothing back
 * from the machine, which can take the list later, on another thread. */
#ifndef MODEL_WARMING_PASS_LIST_H
#define MODEL_WARMING_PASS_LIST_H

#include "model/memory/hierarchy.h"
#include "model/warming/filtered_batch.h"

enum { USUAL_PASSES = 1 << 12, PASS_ROOM = USUAL_PASSES + BATCH_ROOM };

/* On a data word: it leaves its line or is not plain, and so has an entry in `unusual`. */
#define PASS_UNUSUAL ((uint64_t)1 << 63)

/* Addresses are with their space. */
typedef struct pass_list {
    size_t data_count, code_count, unusual_count;
    bool has_flushes;
    _Alignas(64) uint64_t data[PASS_ROOM], code[PASS_ROOM];
    uint64_t data_pcs[PASS_ROOM], code_pcs[PASS_ROOM]; /* Only for a machine with a part that may read them */
    uint16_t data_before[PASS_ROOM];                   /* Each line of code */
    block_access unusual[PASS_ROOM];
} pass_list;

/* Whether they have only LRU, and no prefetch, walk or lower level reaches into them. */
bool first_levels_are_sealed(const machine_config *config);

static inline void pass_list_empty(pass_list *list)
{
    list->data_count = list->code_count = list->unusual_count = 0;
    list->has_flushes = false;
}

static inline bool pass_list_is_full(const pass_list *list)
{
    return list->data_count >= USUAL_PASSES || list->code_count >= USUAL_PASSES;
}

/* The list must not be full. */
void pass_list_add(pass_list *list, filtered_batch *batch, bool with_pcs);
void pass_list_warm(const pass_list *list, hierarchy *system);

#endif
