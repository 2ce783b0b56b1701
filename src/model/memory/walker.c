#include "model/memory/walker.h"

enum { LEVEL_BITS = 9, SMALL_PAGE_SHIFT = 12, ENTRY_BYTES = 8, MOST_LEVELS = 5 };

typedef struct walker {
    backing interface;
    cache *l1d;
    uint32_t latency, page_shift, levels;
    lru_table *caches; /* For each level but the leaves, from the bottom up; NULL if there are none */
} walker;

/* Each level of the table is one array, far above the program's addresses. */
static uint64_t entry_address(uint32_t level, uint64_t entry)
{
    return (uint64_t)1 << 61 | (uint64_t)level << 57 | entry * ENTRY_BYTES;
}

static arrival walk(backing *from, uint64_t address, uint64_t now)
{
    const walker *const table = (const walker *)from;
    const uint64_t page = address >> table->page_shift;
    uint32_t unknown = table->levels; /* Levels that must be read, counted from the leaves */
    for (uint32_t level = 1; table->caches && level < unknown; level++)
        if (lru_table_hits(&table->caches[level - 1], page >> LEVEL_BITS * level, page >> LEVEL_BITS * level))
            unknown = level;
    while (unknown-- > 0) {
        const uint64_t read = table->l1d
                                  ->look_up(table->l1d, entry_address(unknown, page >> LEVEL_BITS * unknown),
                                            ACCESS_TRANSLATION, 0, now)
                                  .time;
        now = now == UNTIMED ? UNTIMED : read;
    }
    return (arrival){now + table->latency, CAUSE_TLB, false};
}

backing *walker_new(inventory *owned, const machine_config *config, cache *l1d)
{
    static const char *const names[MOST_LEVELS - 1] = {"level2", "level3", "level4", "level5"};
    owned->owner = WALK_CACHE;
    walker *const table = inventory_allocate(owned, 1, sizeof *table);
    *table = (walker){{.read = walk},      l1d, config->walk_latency, (uint32_t)__builtin_ctz(config->page),
                      config->walk_levels, NULL};
    /* A larger page is a leaf further up. */
    for (uint32_t shift = SMALL_PAGE_SHIFT + LEVEL_BITS; shift <= table->page_shift && table->levels > 1;
         shift += LEVEL_BITS)
        table->levels--;
    if (config->walk_cache.entries)
        table->caches = inventory_allocate(owned, table->levels, sizeof(lru_table));
    for (uint32_t level = 1; table->caches && level < table->levels; level++)
        lru_table_init(&table->caches[level - 1], owned, names[level - 1], config->walk_cache.entries,
                       config->walk_cache.ways);
    return &table->interface;
}
