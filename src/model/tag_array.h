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
    uint8_t *hints;   /* Where a line was last seen: nearly always right, and so spares the search */
    uint64_t hint_mask;
    uint32_t set_mask, ways;
    bool is_lru;
    void *policy_state;
    const wb_part *policy;
    way_search *search;
} tag_array;

void tag_array_init(tag_array *array, workshop *shop, uint32_t entries, uint32_t ways, const wb_part *policy);

static ALWAYS_INLINE size_t tag_index(const tag_array *array, const wb_access *access, uint32_t way)
{
    return (size_t)access->set * array->ways + way;
}

/* Sets the access's set and returns its way, or NO_WAY. Counts nothing. */
static ALWAYS_INLINE uint32_t tag_find(tag_array *array, wb_access *access)
{
    access->set = (uint32_t)access->line & array->set_mask;
    const uint64_t *const set = array->tags + tag_index(array, access, 0);
    uint8_t *const hint = &array->hints[access->line & array->hint_mask];
    if (!RARELY(set[*hint] != access->line + 1))
        return *hint;
    const uint32_t way = array->search(set, array->ways, access->line + 1);
    if (way != NO_WAY)
        *hint = (uint8_t)way;
    return way;
}

/* Counts a hit, and returns the line's value. */
static ALWAYS_INLINE uint64_t *tag_touch(tag_array *array, const wb_access *access, uint32_t way)
{
    const size_t index = tag_index(array, access, way);
    wb_sram_touch(array->sram, index);
    /* Every TLB and nearly every first level is LRU, and the call would cost as much as the update. */
    if (array->is_lru)
        ages_renew(array->policy_state, access, way);
    else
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
