/* A prefetcher: the first miss in an aligned group of lines fetches the rest of the group.
 *
 *     cc -shared -fPIC -O2 $(pkg-config --cflags warmbit) region.c -o region.so
 *     warmbit compare --plugin region.so --vary l2.prefetcher=none,region -- PROGRAM */
#include <warmbit/plugin.h>

enum { RECENT = 16 };

static const wb_parameter parameters[] = {{"lines", 4, 2, 64, "lines in a group"}, {0}};
static const char *const counters[] = {"regions", NULL};

typedef struct region {
    wb_sram *recent; /* The groups that were fetched last, each plus 1 */
    uint64_t *regions;
    uint64_t lines, line;
} region;

static const char *init(void *state, const wb_context *context)
{
    *(region *)state = (region){context->sram(context, "recent", RECENT, sizeof(uint64_t), 32),
                                &context->counters[0], context->parameters[0], context->line};
    return NULL;
}

static void observe(void *state, const wb_cache_access *access, const wb_prefetch_port *port)
{
    const region *const own = state;
    if (access->hit)
        return;
    const uint64_t group = access->line / own->lines;
    uint64_t *const last = wb_sram_at(own->recent, group % RECENT);
    if (*last == group + 1)
        return;
    *last = group + 1;
    ++*own->regions;
    for (uint64_t i = 0; i < own->lines; i++)
        port->request(port, (group * own->lines + i) * own->line, WB_OWN_LEVEL);
}

static const wb_prefetcher part = {
    .about = {WB_CACHE_PREFETCHER, .name = "region", .state_size = sizeof(region), .parameters = parameters,
              .counters = counters, .init = init},
    .access = observe,
};
WB_PARTS(&part.about);
