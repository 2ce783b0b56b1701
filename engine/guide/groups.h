/* Groups of units that look alike. A unit joins the latest group whose first member, its leader, has a
 * signature near its own, or leads a new one. */
#ifndef ENGINE_GUIDE_GROUPS_H
#define ENGINE_GUIDE_GROUPS_H

#include <warmbit/engine.h>

enum { SIGNATURE_BYTES = 64, MAX_GROUPS = 1024, NO_GROUP = MAX_GROUPS };

/* The distance between two is the sum of their bytes' differences. */
typedef struct signature {
    uint8_t bytes[SIGNATURE_BYTES];
} signature;

/* Where a stream of probabilities stands; see draw_weight. */
typedef struct stratum {
    double used, mark;
    bool begun;
} stratum;

typedef struct group {
    signature leader;
    uint64_t label;
    double members; /* Described so far */
    double spread;  /* Of the members' residuals for their cost, relative to the run's; 1 if unknown */
    double cost;    /* Guessed, of the members that have run */
    double waited;  /* The members' priority by cost, until one is drawn */
    bool is_drawn, measured;
    stratum draws;
} group;

typedef struct group_list {
    group *items;
    size_t count, capacity;
    uint16_t order[MAX_GROUPS]; /* Of their last use */
} group_list;

/* `level` is the binary logarithm of the cost per instruction, relative to any fixed one. */
signature signature_of(const wb_description *unit, size_t costs, double level);
/* Returns the group's index, or NO_GROUP when out of memory. */
size_t groups_join(group_list *groups, const signature *own, uint64_t label);

#endif
