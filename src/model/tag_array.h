/* Set-associative tags under a replacement policy: what caches, TLBs and the BTB have in common. */
#ifndef MODEL_TAG_ARRAY_H
#define MODEL_TAG_ARRAY_H

#include "model/parts.h"
#include "model/scan.h"
#include "model/workshop.h"

enum { TAG_HINTS = 1 << 13 };

typedef struct tag_array {
    wb_sram *sram;
    uint64_t *tags;       /* The line plus 1; 0 in an empty way */
    uint64_t *values;     /* One word per line, for the owner */
    uint64_t *lru_stamps; /* NULL under any other policy */
    uint32_t set_mask, ways;
    void *policy_state;
    const wb_part *policy;
    scanner scan;
    uint32_t hints[TAG_HINTS]; /* The index where a line was last seen: nearly always right, and so spares the
                                  search */
} tag_array;

void tag_array_init(tag_array *array, workshop *shop, uint32_t entries, uint32_t ways, const wb_part *policy);
bool tag_array_is_warm(const tag_array *array);

/* An array's traits. A caller that knows them gives constants, and gets code for that case alone. */
typedef struct tag_traits {
    uint32_t ways;
    bool is_lru;
    scanner scan;
} tag_traits;

static ALWAYS_INLINE tag_traits traits_of(const tag_array *array)
{
    return (tag_traits){array->ways, array->lru_stamps != NULL, array->scan};
}

/* The index of the way that holds the line, if the hint has it. Check with tag_holds. */
static ALWAYS_INLINE size_t tag_guess(const tag_array *array, uint64_t line)
{
    return array->hints[line % TAG_HINTS];
}

static ALWAYS_INLINE bool tag_holds(const tag_array *array, size_t index, uint64_t line)
{
    return array->tags[index] == line + 1;
}

/* LRU is done in place: every TLB and nearly every first level uses it, and a call would cost more than the
 * update. The tags' access count is its clock. The stamp's warm bit is left alone, since it would only repeat
 * the tag's. */
static ALWAYS_INLINE uint64_t *tag_touch_lru(tag_array *array, size_t index, bool is_known_warm)
{
    if (is_known_warm)
        array->sram->accesses++;
    else
        wb_sram_touch(array->sram, index);
    array->lru_stamps[index] = array->sram->accesses;
    return &array->values[index];
}

static ALWAYS_INLINE size_t tag_index(tag_traits traits, const wb_access *access, uint32_t way)
{
    return (size_t)access->set * traits.ways + way;
}

/* Sets the access's set and returns its way, or NOT_FOUND. Counts nothing. */
static ALWAYS_INLINE uint32_t tag_find(const tag_array *array, tag_traits traits, wb_access *access)
{
    access->set = (uint32_t)access->line & array->set_mask;
    return traits.scan.find(array->tags + tag_index(traits, access, 0), traits.ways, access->line + 1);
}

/* Asks the host for the memory that a look-up of the line will read. */
static ALWAYS_INLINE void tag_prefetch(const tag_array *array, uint64_t line)
{
    const size_t first = (size_t)(line & array->set_mask) * array->ways, last = first + array->ways - 1;
    __builtin_prefetch(&array->tags[first]);
    __builtin_prefetch(&array->tags[last]);
    __builtin_prefetch(&array->values[first]);
    __builtin_prefetch(&array->values[last]);
    if (array->lru_stamps) {
        __builtin_prefetch(&array->lru_stamps[first]);
        __builtin_prefetch(&array->lru_stamps[last]);
    }
}

/* Counts a hit, and returns the line's value. */
static ALWAYS_INLINE uint64_t *tag_touch(tag_array *array, tag_traits traits, const wb_access *access,
                                         uint32_t way)
{
    const size_t index = tag_index(traits, access, way);
    array->hints[access->line % TAG_HINTS] = (uint32_t)index;
    if (traits.is_lru)
        return tag_touch_lru(array, index, false);
    wb_sram_touch(array->sram, index);
    array->policy->touch(array->policy_state, access, way);
    return &array->values[index];
}

typedef struct replacement {
    uint64_t *value;  /* Still the old line's */
    uint64_t old_tag; /* 0 if the way was empty */
    bool was_warm;
} replacement;

/* Empties a way, and returns its value. */
uint64_t tag_remove(tag_array *array, const wb_access *access, uint32_t way);
/* An empty way, or else the policy's choice. */
uint32_t tag_make_room(tag_array *array, const wb_access *access);

/* Puts in a line that tag_find did not find. */
static ALWAYS_INLINE replacement tag_fill(tag_array *array, tag_traits traits, const wb_access *access)
{
    /* An empty way has the oldest stamp of all. */
    const uint32_t way =
        traits.is_lru ? traits.scan.least(array->lru_stamps + tag_index(traits, access, 0), traits.ways)
                      : tag_make_room(array, access);
    const size_t index = tag_index(traits, access, way);
    const replacement made = {&array->values[index], array->tags[index], wb_sram_touch(array->sram, index)};
    array->tags[index] = access->line + 1;
    array->hints[access->line % TAG_HINTS] = (uint32_t)index;
    if (traits.is_lru)
        array->lru_stamps[index] = array->sram->accesses;
    else
        array->policy->fill(array->policy_state, access, way);
    return made;
}

#endif
