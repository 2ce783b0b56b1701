/* Which cores, caches and walkers a configuration has, and how they are joined. All cores are wired, since a
 * cache's clock and its default size follow from everything above it. */
#ifndef MODEL_CONFIG_CHAMPSIM_WIRING_H
#define MODEL_CONFIG_CHAMPSIM_WIRING_H

#include "model/config/champsim/document.h"
#include "model/config/champsim/generation.h"

/* A core names one of each but the LLC. The first four are where its paths begin. */
typedef enum role {
    ROLE_L1I,
    ROLE_L1D,
    ROLE_ITLB,
    ROLE_DTLB,
    ROLE_L2C,
    ROLE_STLB,
    ROLE_PTW,
    ROLE_LLC,
    ROLES
} role;
enum { PATHS = ROLE_L2C, MOST_CACHE_LEVELS = 3, MOST_TLB_LEVELS = 2 };

/* A cache, a TLB or a page walker. */
typedef struct element {
    char *name;
    key_set keys;
    role defaults; /* By its place on the paths, whatever its name */
    bool is_reached;
    uint32_t uppers; /* Those above it that its defaults are multiplied by */
    double megahertz;
    struct element *lower, *translator; /* The first is NULL above the DRAM */
} element;

typedef struct path {
    element *levels[MOST_CACHE_LEVELS];
    size_t length;
} path;

typedef struct wired_core {
    char *name;
    json_t *own; /* Its entry in ooo_cpu, or NULL */
    key_set keys;
    double megahertz;
    element *members[ROLE_LLC];
    path paths[PATHS];
} wired_core;

typedef struct wiring {
    document *file;
    generation age;
    wired_core *cores;
    size_t core_count;
    element **elements;
    size_t element_count, element_capacity;
    json_t *caches, *walkers; /* Indices of elements, by name */
    double fastest_megahertz;
} wiring;

/* Release it even on failure. */
bool wiring_build(wiring *wired, document *file, generation age);
void wiring_release(wiring *wired);

/* For wiring_build: its first and last steps, and the element of a name, or NULL. */
bool wiring_gather(wiring *wired);
void wiring_inherit(wiring *wired);
element *wiring_find(const wiring *wired, const json_t *names, const char *name);

#endif
