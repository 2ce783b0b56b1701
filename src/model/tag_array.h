/* Set-associative tags under a replacement policy: what caches, TLBs and the BTB have in common. */
#ifndef MODEL_TAG_ARRAY_H
#define MODEL_TAG_ARRAY_H

#include "base/cpu.h"
#include "model/parts.h"
#include "model/replacement/ages.h"
#include "model/workshop.h"

enum { NO_WAY = UINT16_MAX };

/* The way that holds `tag`, or NO_WAY. */
typedef uint32_t way_search(const uint64_t *set, uint32_t ways, uint64_t tag);
way_search search_ways_portable;
/* The quickest on this processor. */
way_search *best_way_search(uint32_t ways);

typedef struct tag_array {
    wb_sram *sram;
    uint64_t *tags;   /* The line plus 1; 0 in an empty way */
    uint64_t *values; /* One word per line, for the owner */
    uint32_t *hints; /* The index where a line was last seen: nearly always right, and so spares the search */
    uint64_t hint_mask;
    uint64_t *lru_stamps; /* NULL under any other policy */
    uint32_t set_mask, ways;
    void *policy_state;
    const wb_part *policy;
    way_search *search;
} tag_array;

void tag_array_init(tag_array *array, workshop *shop, uint32_t entries, uint32_t ways, const wb_part *policy);

/* The index of the way that holds the line, if the hint has it. Check with tag_holds. */
static ALWAYS_INLINE size_t tag_guess(const tag_array *array, uint64_t line)
{
    return array->hints[line & array->hint_mask];
}

static ALWAYS_INLINE bool tag_holds(const tag_array *array, size_t index, uint64_t line)
{
    return array->tags[index] == line + 1;
}

/* LRU is done in place: every TLB and nearly every first level uses it, and a call would cost more than the
 * update. The stamp's warm bit is left alone, since it would only repeat the tag's. */
static ALWAYS_INLINE void tag_renew_lru(tag_array *array, size_t index)
{
    array->lru_stamps[index] = ++((ages *)array->policy_state)->clock;
}

static ALWAYS_INLINE uint64_t *tag_touch_lru(tag_array *array, size_t index)
{
    wb_sram_touch(array->sram, index);
    tag_renew_lru(array, index);
    return &array->values[index];
}

static ALWAYS_INLINE size_t tag_index(const tag_array *array, const wb_access *access, uint32_t way)
{
    return (size_t)access->set * array->ways + way;
}

/* Sets the access's set and returns its way, or NO_WAY. Counts nothing. */
static ALWAYS_INLINE uint32_t tag_find(const tag_array *array, wb_access *access)
{
    access->set = (uint32_t)access->line & array->set_mask;
    return array->search(array->tags + tag_index(array, access, 0), array->ways, access->line + 1);
}

/* Counts a hit, and returns the line's value. */
static ALWAYS_INLINE uint64_t *tag_touch(tag_array *array, const wb_access *access, uint32_t way)
{
    const size_t index = tag_index(array, access, way);
    array->hints[access->line & array->hint_mask] = (uint32_t)index;
    if (array->lru_stamps)
        return tag_touch_lru(array, index);
    wb_sram_touch(array->sram, index);
    array->policy->touch(array->policy_state, access, way);
    return &array->values[index];
}

typedef struct replacement {
    uint64_t *value;  /* Still the old line's */
    uint64_t old_tag; /* 0 if the way was empty */
    bool was_warm;
} replacement;

/* Puts in a line that tag_find did not find. */
replacement tag_fill(tag_array *array, const wb_access *access);

#endif
