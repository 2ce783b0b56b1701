#include "guide/groups.h"

#include "grow.h"
#include "tuning.h"

#include <limits.h>
#include <math.h>
#include <stdlib.h>
#include <string.h>

/* The radius is only the unit of distance, chosen so that a share fits into a byte. Lesser changes add up to
 * it. */
enum { LEVEL_BYTES = SIGNATURE_BYTES - WB_CODE_BUCKETS - WB_MAX_FEATURES, RADIUS = 125 };

/* Four sums at once, so that no addition waits for the last. */
static double code_total(const double code[WB_CODE_BUCKETS])
{
    double sums[4] = {0};
#pragma GCC unroll 8
    for (size_t i = 0; i < WB_CODE_BUCKETS; i += 4)
        for (size_t lane = 0; lane < 4; lane++)
            sums[lane] += code[i + lane];
    return (sums[0] + sums[2]) + (sums[1] + sums[3]);
}

static inline void put_shares(uint8_t *restrict bytes, const double *restrict values, size_t count,
                              double total)
{
    /* A share that moves leaves one byte and enters another. */
    const double factor = total > 0 ? RADIUS / (2 * new_share) / total : 0;
    for (size_t i = 0; i < count; i++)
        bytes[i] = (uint8_t)(values[i] * factor + 0.5);
}

signature signature_of(const wb_description *unit, size_t costs, double level)
{
    signature made = {{0}};
    put_shares(made.bytes, unit->code, WB_CODE_BUCKETS, code_total(unit->code));
    double cost = 0;
    for (size_t i = 0; i < costs; i++)
        cost += unit->costs[i];
    put_shares(made.bytes + WB_CODE_BUCKETS, unit->costs, costs, cost);
    /* The level fills its bytes one after another, so that their differences add up to its own. */
    double rest = level * (RADIUS / log2(new_cost_factor)) + LEVEL_BYTES * UINT8_MAX / 2.0;
    for (size_t i = SIGNATURE_BYTES - LEVEL_BYTES; i < SIGNATURE_BYTES && rest > 0; i++) {
        made.bytes[i] = (uint8_t)(rest < UINT8_MAX ? rest : UINT8_MAX);
        rest -= UINT8_MAX;
    }
    return made;
}

static inline int distance(const signature *left, const signature *right)
{
    int sum = 0;
    for (size_t i = 0; i < SIGNATURE_BYTES; i++)
        sum += abs(left->bytes[i] - right->bytes[i]);
    return sum;
}

/* The place in the order of the first leader within the radius, or else of the nearest. */
static size_t search(const group_list *groups, const signature *own, int *nearest)
{
    size_t place = 0;
    *nearest = INT_MAX;
    for (size_t i = 0; RADIUS < *nearest && i != groups->count; i++) {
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
    if (place > 0)
        memmove(groups->order + 1, groups->order, place * sizeof *groups->order);
    groups->order[0] = joined;
    groups->items[joined].members++;
    return joined;
}
