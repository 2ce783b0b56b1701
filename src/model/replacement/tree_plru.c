/* A binary tree over the ways, each node pointing away from the half that was used last. With a number of
 * ways that is no power of two the halves are uneven. */
#include "model/parts/parts.h"

typedef struct trees {
    wb_sram *nodes; /* One word per set; a node's bit is that of the first way in its upper half */
    uint32_t ways;
} trees;

static const char *init(void *state, const wb_context *context)
{
    trees *const all = state;
    all->ways = context->ways;
    all->nodes = context->sram(context, "nodes", context->sets, sizeof(uint64_t), context->ways - 1);
    return context->ways > 64 ? "takes at most 64 ways" : NULL;
}

static void point_away(void *state, const wb_cache_access *access, uint32_t way)
{
    const trees *const all = state;
    uint64_t *const nodes = wb_sram_at(all->nodes, access->set);
    for (uint32_t low = 0, high = all->ways; high - low > 1;) {
        const uint32_t middle = (low + high) / 2;
        const bool lower = way < middle;
        *nodes = (*nodes & ~((uint64_t)1 << middle)) | (uint64_t)lower << middle;
        low = lower ? low : middle;
        high = lower ? middle : high;
    }
}

static uint32_t victim(void *state, const wb_cache_access *access)
{
    const trees *const all = state;
    const uint64_t nodes = *(const uint64_t *)wb_sram_at(all->nodes, access->set);
    uint32_t low = 0;
    for (uint32_t high = all->ways; high - low > 1;) {
        const uint32_t middle = (low + high) / 2;
        const bool upper = nodes >> middle & 1;
        low = upper ? middle : low;
        high = upper ? high : middle;
    }
    return low;
}

static void hit(void *state, const wb_cache_access *access, uint32_t way)
{
    if (access->kind != WB_WRITEBACK)
        point_away(state, access, way);
}

const wb_policy part_tree_plru = {
    .about = {WB_POLICY, .name = "tree-plru", .state_size = sizeof(trees), .init = init},
    .hit = hit,
    .victim = victim,
    .fill = point_away,
    .ignores_repeats = true, .ignores_pc = true};
