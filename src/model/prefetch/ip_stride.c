/* Follows each instruction that has twice in a row moved by the same number of lines. */
#include "base/hash.h"
#include "model/parts.h"

enum { TABLE_BITS = 8 };

typedef struct walker {
    uint64_t pc, line;
    uint64_t stride; /* Two's complement */
} walker;

typedef struct ip_stride {
    wb_sram *walkers;
    uint32_t degree;
} ip_stride;

static const char *init(void *state, const wb_setup *setup)
{
    *(ip_stride *)state =
        (ip_stride){setup->sram(setup, "walkers", 1 << TABLE_BITS, sizeof(walker)), setup->degree};
    return NULL;
}

static size_t observe(void *state, const wb_access *access, bool hit, uint64_t *lines)
{
    (void)hit;
    const ip_stride *const prefetcher = state;
    walker *const last = wb_sram_at(prefetcher->walkers, hash_to_bits(access->pc, TABLE_BITS));
    const uint64_t stride = last->pc == access->pc ? access->line - last->line : 0;
    if (last->pc == access->pc && stride == 0)
        return 0;
    const uint32_t count = stride && stride == last->stride ? prefetcher->degree : 0;
    *last = (walker){access->pc, access->line, stride};
    for (uint32_t i = 0; i < count; i++)
        lines[i] = access->line + (i + 1) * stride;
    return count;
}

const wb_part part_ip_stride = {.kind = WB_PREFETCHER,
                                .name = "ip-stride",
                                .state_size = sizeof(ip_stride),
                                .init = init,
                                .observe = observe};
