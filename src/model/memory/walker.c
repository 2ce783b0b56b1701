#include "model/memory/walker.h"

#include "model/memory/page_map.h"

enum {
    LEVEL_BITS = 9,
    SMALL_PAGE_SHIFT = 12,
    ENTRY_BYTES = 8,
    LEVEL_SHIFT = 57,
    FOLD_SHIFT = 53,
    MOST_LEVELS = 5
};

typedef struct walker {
    backing interface;
    cache *l1d;
    uint32_t latency, page_shift, levels;
    lru_table *caches; /* For each level but the leaves, from the bottom up; NULL if there are none */
    bool is_champsims;
    uint64_t last_page;
    uint32_t fault_latency;
    wb_sram *mapped; /* A flag for each physical page; NULL if faults cost nothing */
} walker;

/* Each level of the table is one array, far above the program's addresses. */
static uint64_t read_entry(const walker *table, uint32_t level, uint64_t entry, uint64_t now)
{
    /* What lies past an array's end tells the cores of a mix apart, so it is folded in. */
    const uint64_t offset = entry * ENTRY_BYTES, folded = offset ^ offset >> LEVEL_SHIFT << FOLD_SHIFT;
    const uint64_t address =
        (uint64_t)1 << 61 | (uint64_t)level << LEVEL_SHIFT | folded % ((uint64_t)1 << LEVEL_SHIFT);
    const uint64_t read = table->l1d->look_up(table->l1d, address, ACCESS_TRANSLATION, 0, now).time;
    return now == UNTIMED ? UNTIMED : read;
}

/* ChampSim's walk cache holds the table of the page that was walked last. A walk reads that one, and then its
 * own. */
static uint64_t read_leaves_as_champsim(walker *table, uint64_t page, uint64_t now)
{
    const uint64_t offset = page % (1 << LEVEL_BITS), last = table->last_page;
    table->last_page = page;
    return read_entry(table, 0, page << LEVEL_BITS | offset,
                      read_entry(table, 0, last << LEVEL_BITS | offset, now));
}

static uint32_t fault_cycles(const walker *table, uint64_t address)
{
    if (!table->mapped)
        return 0;
    bool *const is_mapped = wb_sram_at(
        table->mapped, physical_address(address, table->page_shift) >> table->page_shift & FRAME_MASK);
    const uint32_t cycles = *is_mapped ? 0 : table->fault_latency;
    *is_mapped = true;
    return cycles;
}

static arrival walk(backing *from, uint64_t address, access_kind kind, uint64_t pc, uint64_t now)
{
    (void)kind;
    (void)pc;
    walker *const table = (walker *)from;
    const uint64_t page = address >> table->page_shift;
    uint32_t unknown = table->levels; /* Levels that must be read, counted from the leaves */
    for (uint32_t level = 1; table->caches && level < unknown; level++)
        if (lru_table_hits(&table->caches[level - 1], page >> LEVEL_BITS * level, page >> LEVEL_BITS * level))
            unknown = level;
    while (unknown-- > 1)
        now = read_entry(table, unknown, page >> LEVEL_BITS * unknown, now);
    if (table->levels)
        now =
            table->is_champsims ? read_leaves_as_champsim(table, page, now) : read_entry(table, 0, page, now);
    return (arrival){.time = now + table->latency + fault_cycles(table, address), .blame = CAUSE_TLB};
}

void walker_copy(backing *to, const backing *from)
{
    walker *const copy = (walker *)to;
    const walker *const original = (const walker *)from;
    copy->last_page = original->last_page;
    for (uint32_t level = 1; copy->caches && level < copy->levels; level++)
        tag_array_copy(&copy->caches[level - 1].lines, &original->caches[level - 1].lines);
    if (copy->mapped)
        sram_copy(copy->mapped, original->mapped);
}

backing *walker_new(inventory *owned, const machine_config *config, cache *l1d)
{
    static const char *const names[MOST_LEVELS - 1] = {"level2", "level3", "level4", "level5"};
    owned->owner = WALK_CACHE;
    walker *const table = inventory_allocate(owned, 1, sizeof *table);
    *table =
        (walker){{.read = walk},        l1d,  config->walk_latency,   (uint32_t)__builtin_ctz(config->page),
                 config->walk_levels,   NULL, config->champsim_walks, 0,
                 config->fault_latency, NULL};
    if (config->fault_latency)
        table->mapped = inventory_sram(owned, "mapped", FRAME_MASK + 1, sizeof(bool));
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
