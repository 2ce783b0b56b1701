/* Parts and caches on their own, outside a machine. */
#ifndef TESTS_SUPPORT_RIG_H
#define TESTS_SUPPORT_RIG_H

#include "model/memory/hierarchy.h"

typedef struct rig {
    workshop shop;
    uint64_t counters[COUNTER_COUNT];
    hierarchy system;
} rig;

/* `modern` with changes such as "l1d.ways=2 l2.size=0". */
machine_config config_with(const char *changes);
rig *rig_new(const char *changes);
uint64_t rig_count(const rig *bench, structure where, event what);
/* Accesses a line of 64 bytes in the first-level data cache, and returns whether it hit. */
bool rig_hits(rig *bench, uint64_t line, wb_access_kind kind, uint64_t pc, uint64_t now);

#endif
