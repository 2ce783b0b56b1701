/* Machines that warm together. Their upper levels are the same, and hold the same whatever the time and
 * whatever lies below, so only the first machine's are warmed. The others copy them before they simulate. */
#ifndef MODEL_WARMING_WARMING_GROUP_H
#define MODEL_WARMING_WARMING_GROUP_H

#include "model/warming/warmer.h"

typedef struct warming_group warming_group;

typedef struct warmed_machine {
    hierarchy *system;
    const machine_config *config;
} warmed_machine;

bool may_warm_together(const machine_config *one, const machine_config *other);
/* All must be fit to warm together with the first. `needs_pcs` in the options is worked out here. */
warming_group *warming_group_new(const warmed_machine *members, size_t count, warming_options options);
void warming_group_free(warming_group *old);

/* Nothing else may touch the machines until warming_group_rest. */
void warming_group_warm(warming_group *group, const stretch *code, const block_table *table);
bool warming_group_is_at_rest(const warming_group *group);
/* Leaves every machine as if it had been warmed alone. */
void warming_group_rest(warming_group *group);

/* Counts that do not depend on time, so that they come out the same whether a stretch is simulated or only
 * warms. A line counts as missing where it would have been without prefetches. */
typedef enum true_count {
    TRUE_CODE_MISSES,
    TRUE_DATA_MISSES,
    TRUE_L2_MISSES,
    TRUE_LLC_READ_MISSES,
    TRUE_LLC_STORE_MISSES,
    TRUE_TLB_MISSES,
    TRUE_STLB_MISSES,
    TRUE_MEMORY_WRITES, /* Only without prefetchers, whose useless lines push others out */
    TRUE_COUNT_KINDS
} true_count;

/* Since the machines were built. It first brings them up to date. */
void warming_group_read(warming_group *group, size_t member, uint64_t counts[TRUE_COUNT_KINDS]);

/* Makes its readings go on from these, which another group gave for the same machine. */
void warming_group_continue(warming_group *group, size_t member, const uint64_t counts[TRUE_COUNT_KINDS]);

#endif
