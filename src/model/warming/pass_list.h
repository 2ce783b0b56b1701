/* What has passed the filter, for first levels that nothing else changes. The filter then needs nothing back
 * from the machine, which can take the list later, on another thread. */
#ifndef MODEL_WARMING_PASS_LIST_H
#define MODEL_WARMING_PASS_LIST_H

#include "model/memory/hierarchy.h"
#include "model/warming/filtered_batch.h"

enum { USUAL_PASSES = 1 << 12, PASS_ROOM = USUAL_PASSES + BATCH_ROOM };

/* On a data word: it leaves its line or is not plain, and has its reach in `unusual`. */
#define PASS_UNUSUAL ((uint64_t)1 << 63)

/* Code or data. Addresses are without their space. */
typedef struct passed_side {
    size_t count;
    _Alignas(64) uint64_t words[PASS_ROOM]; /* Then PASS_UNUSUAL, which ends a run of hits */
    uint16_t
        times[PASS_ROOM];    /* How many loads and stores came before each, passed or not; then UINT16_MAX */
    uint64_t pcs[PASS_ROOM]; /* Only for a machine with a part that may read them */
} passed_side;

typedef struct pass_list {
    uint64_t space;
    size_t time, unusual_count;
    bool has_flushes, has_pcs;
    uint8_t unusual[PASS_ROOM];
    passed_side data, code;
} pass_list;

/* Whether they have only LRU, and no prefetch, walk or lower level reaches into them. */
bool first_levels_are_sealed(const machine_config *config);

static inline void pass_list_empty(pass_list *list, uint64_t space)
{
    list->space = space;
    list->data.count = list->code.count = list->time = list->unusual_count = 0;
    list->has_flushes = false;
}

static inline bool pass_list_is_full(const pass_list *list)
{
    return list->data.count >= USUAL_PASSES || list->code.count >= USUAL_PASSES ||
           list->time >= UINT16_MAX - BATCH_ROOM;
}

/* The list must not be full. The filters are those that have just marked the batch. */
void pass_list_add(pass_list *list, filtered_batch *batch, repeat_filter *data_filter,
                   repeat_filter *code_filter);

#endif
