/* Whether two hierarchies of one shape hold and have counted the same, but for times. */
#ifndef TESTS_SUPPORT_MEMORY_STATE_H
#define TESTS_SUPPORT_MEMORY_STATE_H

#include "support/rig.h"

typedef struct state_scope {
    bool upper_counts; /* Those of all but the LLC and memory */
    bool dram_banks;   /* They hold times */
} state_scope;

/* The first difference in words, to be freed. NULL if there is none. First-level hits are left out. */
char *state_difference(const rig *expected, const inventory *owned, const hierarchy *system,
                       const machine_config *config, state_scope scope);

#endif
