/* Set-associative tags: what caches, TLBs, the BTB and the op cache have in common. */
#ifndef MODEL_MEMORY_TAG_ARRAY_H
#define MODEL_MEMORY_TAG_ARRAY_H

#include "model/inventory.h"
#include "model/memory/scan.h"

enum { TAG_HINTS = 1 << 13 };

typedef struct tag_array {
    wb_sram *sram;
    uint64_t *tags;       /* The line plus 1; 0 in an empty way */
    uint64_t *values;     /* One word per line, for the owner */
    uint64_t *lru_stamps; /* NULL where a policy chooses the victims */
    uint32_t sets, ways;
    scanner scan;
    uint32_t hints[TAG_HINTS]; /* The index where a line was last seen: nearly always right, and so spares the
                                  search */
} tag_array;

void tag_array_init(tag_array *array, inventory *owned, const char *name, uint32_t entries, uint32_t ways,
                    bool is_lru);

/* These two are for arrays of the same shape, and copy the warm bits too. */
void sram_copy(wb_sram *to, const wb_sram *from);
void tag_array_copy(tag_array *to, const tag_array *from);

static ALWAYS_INLINE uint32_t tag_set(const tag_array *array, uint64_t line)
{
    return (uint32_t)(RARELY(array->sets & (array->sets - 1)) ? line % array->sets
                                                              : line & (array->sets - 1));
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

/* The way that holds the line, or NOT_FOUND. Counts nothing. */
static ALWAYS_INLINE uint32_t tag_find(const tag_array *array, uint32_t set, uint64_t line)
{
    const size_t first = (size_t)set * array->ways, guess = tag_guess(array, line);
    return tag_holds(array, guess, line) ? (uint32_t)(guess - first)
                                         : array->scan.find(array->tags + first, array->ways, line + 1);
}

/* Counts an access to a way under LRU, and returns whether it was warm. The tags' access count is the clock.
 * The stamp's warm bit is left alone, since it would only repeat the tag's. */
static ALWAYS_INLINE bool tag_touch_lru(tag_array *array, size_t index)
{
    const bool was_warm = wb_sram_touch(array->sram, index);
    array->lru_stamps[index] = array->sram->accesses;
    return was_warm;
}

/* The same under any policy, for a way that holds this line from now on. */
static ALWAYS_INLINE bool tag_put(tag_array *array, size_t index, uint64_t line)
{
    array->tags[index] = line + 1;
    array->hints[line % TAG_HINTS] = (uint32_t)index;
    return array->lru_stamps ? tag_touch_lru(array, index) : wb_sram_touch(array->sram, index);
}

/* An empty way has the oldest stamp of all. */
static ALWAYS_INLINE uint32_t tag_oldest(const tag_array *array, uint32_t set)
{
    return array->scan.least(array->lru_stamps + (size_t)set * array->ways, array->ways);
}

/* Asks the host for the memory that a look-up of the line will read. */
static ALWAYS_INLINE void tag_prefetch(const tag_array *array, uint64_t line)
{
    const size_t first = (size_t)tag_set(array, line) * array->ways, last = first + array->ways - 1;
    __builtin_prefetch(&array->tags[first]);
    __builtin_prefetch(&array->tags[last]);
    __builtin_prefetch(&array->values[first]);
    __builtin_prefetch(&array->values[last]);
    if (array->lru_stamps) {
        __builtin_prefetch(&array->lru_stamps[first]);
        __builtin_prefetch(&array->lru_stamps[last]);
    }
}

/* A table under LRU that takes in whatever it misses. */
typedef struct lru_table {
    uint64_t accesses, misses, cold_misses;
    tag_array lines;
} lru_table;

void lru_table_init(lru_table *table, inventory *owned, const char *name, uint32_t entries, uint32_t ways);
/* Returns the line's value, which is 0 for one that was not there. The set comes from `key`. */
uint64_t *lru_table_search(lru_table *table, uint64_t key, uint64_t line);

/* The same, with the usual case inline. */
static ALWAYS_INLINE uint64_t *lru_table_access(lru_table *table, uint64_t key, uint64_t line)
{
    const size_t index = tag_guess(&table->lines, line);
    if (RARELY(!tag_holds(&table->lines, index, line)))
        return lru_table_search(table, key, line);
    table->accesses++;
    tag_touch_lru(&table->lines, index);
    return &table->lines.values[index];
}

/* For a table whose lines have no value of their own: whether this one was there. */
static ALWAYS_INLINE bool lru_table_hits(lru_table *table, uint64_t key, uint64_t line)
{
    uint64_t *const value = lru_table_access(table, key, line);
    const bool hit = *value;
    *value = true;
    return hit;
}

#endif
