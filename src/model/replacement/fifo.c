/* Evicts the line that came in first. */
#include "model/memory/scan.h"
#include "model/parts/parts.h"

typedef struct fifo {
    wb_sram *stamps;
    uint64_t clock;
    uint32_t ways;
} fifo;

static const char *init(void *state, const wb_context *context)
{
    /* Hardware keeps only each line's rank. */
    const uint32_t rank_bits = 31 - (uint32_t)__builtin_clz(2 * context->ways - 1);
    *(fifo *)state = (fifo){
        context->sram(context, "stamps", (size_t)context->sets * context->ways, sizeof(uint64_t), rank_bits),
        0, context->ways};
    return NULL;
}

static void fill(void *state, const wb_cache_access *access, uint32_t way)
{
    fifo *const lines = state;
    *(uint64_t *)wb_sram_at(lines->stamps, (size_t)access->set * lines->ways + way) = ++lines->clock;
}

static uint32_t victim(void *state, const wb_cache_access *access)
{
    const fifo *const lines = state;
    return least_portable((const uint64_t *)lines->stamps->data + (size_t)access->set * lines->ways,
                          lines->ways);
}

const wb_policy part_fifo = {.about = {WB_POLICY, .name = "fifo", .state_size = sizeof(fifo), .init = init},
                             .victim = victim,
                             .fill = fill, .ignores_pc = true};
