/* A prefetcher that only counts: the demand accesses of the last core, and all. */
#include <warmbit/plugin.h>

typedef struct watcher {
    uint64_t *counters;
    uint32_t cores;
} watcher;

static const char *init(void *state, const wb_context *context)
{
    *(watcher *)state = (watcher){.counters = context->counters, .cores = context->cores};
    return NULL;
}

static void count(void *state, const wb_cache_access *access, const wb_prefetch_port *port)
{
    (void)port;
    const watcher *const own = state;
    own->counters[0] += access->core == own->cores - 1;
    own->counters[1]++;
}

static const char *const counters[] = {"of_last", "all", NULL};
static const wb_prefetcher by_core = {.about = {WB_CACHE_PREFETCHER, .name = "by_core",
                                                .state_size = sizeof(watcher), .counters = counters,
                                                .init = init},
                                      .access = count};
WB_PARTS(&by_core.about);
