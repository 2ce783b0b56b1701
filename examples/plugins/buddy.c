/* A prefetcher: a miss also fetches the other line of its aligned pair.
 *
 *     warmbit run --plugin buddy.so --set l2.prefetcher=buddy -- PROGRAM */
#include <warmbit/part.h>

static size_t observe(void *state, const wb_access *access, bool hit, uint64_t *lines)
{
    (void)state;
    lines[0] = access->line ^ 1;
    return hit ? 0 : 1;
}

static const wb_part part = {.kind = WB_PREFETCHER, .name = "buddy", .observe = observe};
WB_PLUGIN(&part);
