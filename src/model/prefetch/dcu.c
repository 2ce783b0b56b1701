#include "model/prefetch/dcu.h"

static const char *init(void *state, const wb_context *context)
{
    *(dcu *)state =
        (dcu){context->sram(context, "last_loads", DCU_RECENT_LINES, sizeof(uint64_t), 48), context->line};
    return NULL;
}

static void observe(void *state, const wb_cache_access *access, const wb_prefetch_port *port)
{
    const dcu *const prefetcher = state;
    if (access->kind != WB_LOAD)
        return;
    uint64_t *const last = wb_sram_at(prefetcher->last_loads, dcu_entry(access->line));
    if (dcu_wants_next(*last, access->address, prefetcher->line))
        port->request(port, (access->line + 1) * prefetcher->line, WB_OWN_LEVEL);
    *last = access->address;
}

const wb_prefetcher part_dcu = {
    .about = {WB_CACHE_PREFETCHER, .name = "dcu", .state_size = sizeof(dcu), .init = init},
    .access = observe, .ignores_pc = true};
