/* Seeded machines with caches so small that everything collides. */
#ifndef TESTS_SUPPORT_RANDOM_MACHINE_H
#define TESTS_SUPPORT_RANDOM_MACHINE_H

#include "model/config/config.h"

/* Warming takes another path for each. */
typedef enum machine_family {
    FAMILY_ANY,
    FAMILY_SEALED,    /* First levels under LRU, which nothing else reaches into */
    FAMILY_SHAREABLE, /* The same without any inclusion, but perhaps with walks */
    FAMILY_DCU,
    FAMILY_COUNT
} machine_family;

/* The built-in parts, the example plug-ins of both interfaces, and parts that do what none of those does. */
const part_list *test_parts(void);
/* These return settings, to be freed. Some do not make a machine. */
char *random_machine(uint64_t *random, machine_family family);
/* To follow a machine's settings: another LLC and memory, and perhaps another L2. */
char *random_lower_levels(uint64_t *random);
/* False if the settings make no machine, or a part does not fit. */
bool machine_of(const char *settings, machine_config *made);

#endif
