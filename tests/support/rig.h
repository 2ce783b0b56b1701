/* Parts and caches on their own, outside a machine. */
#ifndef TESTS_SUPPORT_RIG_H
#define TESTS_SUPPORT_RIG_H

#include "model/config/shape.h"
#include "model/memory/hierarchy.h"

typedef struct rig {
    inventory owned;
    hierarchy system;
} rig;

/* `modern` with changes such as "l1d.ways=2 l2.size=0". */
machine_config config_with(const char *changes);
rig *rig_new(const char *changes);
rig *rig_of(const machine_config *config);
void rig_free(rig *old);
uint64_t rig_count(const rig *bench, structure where, event what);
/* A structure's counter, or one of its parts'. */
uint64_t rig_named(const rig *bench, structure where, const char *name);
/* Accesses a line of 64 bytes in the first-level data cache, and returns whether it hit. */
bool rig_hits(rig *bench, uint64_t line, access_kind kind, uint64_t pc, uint64_t now);
/* The same, and returns when the data is there. */
uint64_t rig_arrival(rig *bench, uint64_t line, access_kind kind, uint64_t now);

#endif
