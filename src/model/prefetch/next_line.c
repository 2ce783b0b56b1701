/* After a miss, or the first use of a prefetched line, fetches the lines that follow. */
#include <warmbit/plugin.h>

static const wb_parameter parameters[] = {
    {"on_hits", 0, 0, 1, "1 prefetches after every load, hit or not, as ChampSim's does"}, {0}};

typedef struct next_line {
    uint32_t degree, line;
    bool on_hits;
} next_line;

static const char *init(void *state, const wb_context *context)
{
    *(next_line *)state = (next_line){context->degree, context->line, context->parameters[0]};
    return NULL;
}

static void observe(void *state, const wb_cache_access *access, const wb_prefetch_port *port)
{
    const next_line *const prefetcher = state;
    if (prefetcher->on_hits ? access->kind == WB_STORE : access->hit && !access->first_use)
        return;
    for (uint32_t i = 0; i < prefetcher->degree; i++)
        port->request(port, (access->line + 1 + i) * prefetcher->line, WB_OWN_LEVEL);
}

const wb_prefetcher part_next_line = {.about = {WB_CACHE_PREFETCHER, .name = "next-line",
                                                .state_size = sizeof(next_line), .parameters = parameters,
                                                .init = init},
                                      .access = observe, .ignores_pc = true};
