/* The profile behind branch history matching. For each branch of a unit it finds the latest earlier run of
 * that branch whose global and local histories agree with its own for the most bits, newest bit first. */
#include "profile/address_map.h"
#include "profile/histogram.h"

#include <stdlib.h>

enum { GLOBAL, LOCAL, MAX_HISTORY_BITS = 16, RECENT_BITS = 16 };

typedef struct instance {
    uint64_t address;
    uint32_t distance; /* Before the unit; 0 inside it */
    uint16_t history[2];
    uint32_t repeats; /* Further runs in the unit with the same histories */
    uint32_t best_distance;
    int best_score;
} instance;

struct wb_bhm {
    unsigned bits;
    uint64_t horizon, unit_start;
    uint64_t global;
    address_map locals; /* With a 1 above the history */
    instance *seen;
    size_t count, capacity, merged_count;
    uint32_t
        recent[1 << RECENT_BITS]; /* Guesses at where an equal instance is, which spare most of the sorting */
};

wb_bhm *wb_bhm_new(unsigned history_bits, uint64_t horizon)
{
    wb_bhm *const bhm =
        history_bits <= MAX_HISTORY_BITS && horizon < UINT32_MAX ? calloc(1, sizeof *bhm) : NULL;
    if (!bhm)
        return NULL;
    bhm->bits = history_bits;
    bhm->horizon = horizon;
    bhm->unit_start = UINT64_MAX;
    return bhm;
}

void wb_bhm_free(wb_bhm *bhm)
{
    if (!bhm)
        return;
    address_map_release(&bhm->locals);
    free(bhm->seen);
    free(bhm);
}

void wb_bhm_expect_unit(wb_bhm *bhm, uint64_t time)
{
    bhm->unit_start = time;
}

static uint64_t sort_key(const instance *one)
{
    return (uint64_t)one->history[GLOBAL] << 48 | (uint64_t)one->history[LOCAL] << 32 | one->distance;
}

static int in_order(const void *left, const void *right)
{
    const instance *const one = left, *const other = right;
    if (one->address != other->address)
        return one->address < other->address ? -1 : 1;
    return (sort_key(one) > sort_key(other)) - (sort_key(one) < sort_key(other));
}

/* If the two differ only in time, and lie on the same side of the unit's start, lets `kept` stand for both.
 */
static bool absorb(instance *kept, const instance *other)
{
    if (kept->address != other->address || sort_key(kept) >> 32 != sort_key(other) >> 32 ||
        !kept->distance != !other->distance)
        return false;
    kept->distance = other->distance < kept->distance ? other->distance : kept->distance;
    kept->repeats += 1 + other->repeats;
    return true;
}

static void merge_equals(wb_bhm *bhm)
{
    if (bhm->count)
        qsort(bhm->seen, bhm->count, sizeof(instance), in_order);
    size_t kept = 0;
    for (size_t i = 0; i < bhm->count; i++)
        if (!kept || !absorb(&bhm->seen[kept - 1], &bhm->seen[i]))
            bhm->seen[kept++] = bhm->seen[i];
    bhm->count = bhm->merged_count = kept;
}

wb_status wb_bhm_branch(wb_bhm *bhm, uint64_t address, bool taken, uint64_t time)
{
    uint64_t *const local = address_map_at(&bhm->locals, address);
    if (!local)
        return WB_NO_MEMORY;
    const uint64_t mask = ((uint64_t)1 << bhm->bits) - 1,
                   distance = time < bhm->unit_start ? bhm->unit_start - time : 0;
    const instance now = {
        address, (uint32_t)distance, {(uint16_t)(bhm->global & mask), (uint16_t)(*local & mask)}, 0, 0, -1};
    bhm->global = bhm->global << 1 | taken;
    *local = ((*local << 1 | taken) & mask) | (mask + 1);
    if (distance > bhm->horizon)
        return WB_OK;
    uint32_t *const guess =
        &bhm->recent[(address ^ sort_key(&now) >> 32 << 32) * UINT64_C(0x9e3779b97f4a7c15) >>
                     (64 - RECENT_BITS)];
    if (*guess < bhm->count && absorb(&bhm->seen[*guess], &now))
        return WB_OK;
    if (bhm->count > 2 * bhm->merged_count + (1 << 20))
        merge_equals(bhm);
    if (!grow_array(&bhm->seen, &bhm->capacity, bhm->count + 1, sizeof(instance)))
        return WB_NO_MEMORY;
    *guess = (uint32_t)bhm->count;
    bhm->seen[bhm->count++] = now;
    return WB_OK;
}

/* Instances that agree in the first `matched` bits of each history. Offers the latest earlier one to each of
 * the unit's, and returns whether there are both kinds. */
static bool offer_match(instance *group, size_t count, const unsigned matched[2])
{
    uint32_t latest = UINT32_MAX;
    for (size_t i = 0; i < count; i++)
        if (group[i].distance && group[i].distance < latest)
            latest = group[i].distance;
    const int score = (int)(matched[GLOBAL] + matched[LOCAL]);
    bool wanted = false;
    for (size_t i = 0; i < count && latest != UINT32_MAX; i++) {
        instance *const one = &group[i];
        wanted |= !one->distance;
        if (!one->distance &&
            (score > one->best_score || (score == one->best_score && latest < one->best_distance))) {
            one->best_score = score;
            one->best_distance = latest;
        }
    }
    return wanted;
}

/* Puts those with a 0 in this bit of a history first, and returns their number. */
static size_t split(instance *group, size_t count, int history, unsigned bit)
{
    size_t zeros = 0;
    for (size_t i = 0; i < count; i++)
        if (!(group[i].history[history] >> bit & 1)) {
            const instance moved = group[i];
            group[i] = group[zeros];
            group[zeros++] = moved;
        }
    return zeros;
}

/* Visits every pair of match lengths once: local bits are added to each number of global ones. Comparing all
 * pairs of instances instead would take time quadratic in the unit's length. */
/* NOLINTNEXTLINE(misc-no-recursion): at most 32 deep */
static void refine(instance *group, size_t count, unsigned global, unsigned local, unsigned bits)
{
    if (!offer_match(group, count, (const unsigned[]){global, local}))
        return;
    if (local < bits) {
        const size_t zeros = split(group, count, LOCAL, local);
        refine(group, zeros, global, local + 1, bits);
        refine(group + zeros, count - zeros, global, local + 1, bits);
    }
    if (local == 0 && global < bits) {
        const size_t zeros = split(group, count, GLOBAL, global);
        refine(group, zeros, global + 1, 0, bits);
        refine(group + zeros, count - zeros, global + 1, 0, bits);
    }
}

wb_status wb_bhm_end_unit(wb_bhm *bhm, wb_histogram *matches)
{
    merge_equals(bhm);
    for (size_t first = 0, end = 0; first < bhm->count; first = end) {
        while (end < bhm->count && bhm->seen[end].address == bhm->seen[first].address)
            end++;
        refine(bhm->seen + first, end - first, 0, 0, bhm->bits);
    }
    /* A repeat has its perfect match inside the unit, and a branch never seen before has none to go back to.
     */
    tally distances = {0};
    bool counted = true;
    for (size_t i = 0; i < bhm->count && counted; i++)
        if (!bhm->seen[i].distance)
            counted = tally_add(&distances, 0, bhm->seen[i].repeats) &&
                      tally_add(&distances, bhm->seen[i].best_distance, 1);
    bhm->count = bhm->merged_count = 0;
    bhm->unit_start = UINT64_MAX;
    const wb_status status = tally_take(&distances, matches);
    return counted ? status : WB_NO_MEMORY;
}
