#include "guide/groups.h"

#include "grow.h"

#include <limits.h>
#include <stdlib.h>
#include <string.h>

enum { LEVEL_BYTES = SIGNATURE_BYTES - WB_CODE_BUCKETS - WB_MAX_FEATURES, RADIUS = 125 };

/* A unit is new if half of its code is, if 42% of its cost has other causes, or if its cost has
 * changed 2.4-fold; or by lesser changes together. */
static const double code_scale = 125, cause_scale = 150, level_scale = 100;

static void put_shares(uint8_t *bytes, const double *values, size_t count, double scale)
{
    double total = 0;
    for (size_t i = 0; i < count; i++)
        total += values[i];
    const double factor = total > 0 ? scale / total : 0;
    for (size_t i = 0; i < count; i++)
        bytes[i] = (uint8_t)(values[i] * factor + 0.5);
}

signature signature_of(const wb_description *unit, size_t costs, double level)
{
    signature made = {{0}};
    put_shares(made.bytes, unit->code, WB_CODE_BUCKETS, code_scale);
    put_shares(made.bytes + WB_CODE_BUCKETS, unit->costs, costs, cause_scale);
    /* The level fills its bytes one after another, so that their differences add up to its own. */
    double rest = level * level_scale + LEVEL_BYTES * UINT8_MAX / 2.0;
    for (size_t i = SIGNATURE_BYTES - LEVEL_BYTES; i < SIGNATURE_BYTES && rest > 0; i++) {
        made.bytes[i] = (uint8_t)(rest < UINT8_MAX ? rest : UINT8_MAX);
        rest -= UINT8_MAX;
    }
    return made;
}

static inline int distance(const signature *one, const signature *other)
{
    int sum = 0;
    for (size_t i = 0; i < SIGNATURE_BYTES; i++)
        sum += abs(one->bytes[i] - other->bytes[i]);
    return sum;
}

/* The place in the order of the first leader within the radius, or else of the nearest. */
static size_t search(const group_list *groups, const signature *own, int *nearest)
{
    size_t place = 0;
    *nearest = INT_MAX;
    for (size_t i = 0; i<groups->count && * nearest> RADIUS; i++) {
        const int apart = distance(&groups->items[groups->order[i]].leader, own);
        place = apart < *nearest ? i : place;
        *nearest = apart < *nearest ? apart : *nearest;
    }
    return place;
}

size_t groups_join(group_list *groups, const signature *own, uint64_t label)
{
    int nearest;
    size_t place = search(groups, own, &nearest);
    if (nearest > RADIUS && groups->count < MAX_GROUPS) {
        if (!grow_array(&groups->items, &groups->capacity, groups->count + 1, sizeof(group)))
            return NO_GROUP;
        place = groups->count++;
        groups->order[place] = (uint16_t)place;
        groups->items[place] = (group){.leader = *own, .label = label, .spread = 1};
    }
    const uint16_t joined = groups->order[place];
    memmove(groups->order + 1, groups->order, place * sizeof *groups->order);
    groups->order[0] = joined;
    groups->items[joined].members++;
    return joined;
}
