/* As in the first level of Intel's cores: loads that move up through one line fetch the next. */
#include <warmbit/plugin.h>

enum { RECENT_LINES = 8 };

typedef struct dcu {
    wb_sram *last_loads; /* By line */
    uint32_t line;
} dcu;

static const char *init(void *state, const wb_context *context)
{
    *(dcu *)state =
        (dcu){context->sram(context, "last_loads", RECENT_LINES, sizeof(uint64_t), 48), context->line};
    return NULL;
}

static void observe(void *state, const wb_cache_access *access, const wb_prefetch_port *port)
{
    const dcu *const prefetcher = state;
    if (access->kind != WB_LOAD)
        return;
    uint64_t *const last = wb_sram_at(prefetcher->last_loads, access->line % RECENT_LINES);
    const uint64_t start = access->line * prefetcher->line, middle = start + prefetcher->line / 2;
    if (*last >= start && *last < middle && access->address >= middle)
        port->request(port, start + prefetcher->line, WB_OWN_LEVEL);
    *last = access->address;
}

const wb_prefetcher part_dcu = {
    .about = {WB_CACHE_PREFETCHER, .name = "dcu", .state_size = sizeof(dcu), .init = init},
    .access = observe};
