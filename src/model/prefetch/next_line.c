/* After a miss, or the first use of a prefetched line, fetches the lines that follow. */
#include "model/parts.h"

static const char *init(void *state, const wb_setup *setup)
{
    *(uint32_t *)state = setup->degree;
    return NULL;
}

static size_t observe(void *state, const wb_access *access, bool hit, uint64_t *lines)
{
    const uint32_t count = hit ? 0 : *(const uint32_t *)state;
    for (uint32_t i = 0; i < count; i++)
        lines[i] = access->line + 1 + i;
    return count;
}

const wb_part part_next_line = {.kind = WB_PREFETCHER,
                                .name = "next-line",
                                .state_size = sizeof(uint32_t),
                                .init = init,
                                .observe = observe};
