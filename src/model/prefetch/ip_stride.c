/* Follows each instruction that has twice in a row moved by the same number of lines. */
#include "base/hash.h"
#include "model/parts/parts.h"

enum { TABLE_BITS = 8 };

typedef struct walker {
    uint64_t pc, line;
    uint64_t stride; /* Two's complement */
} walker;

typedef struct ip_stride {
    wb_sram *walkers;
    uint32_t degree, line;
} ip_stride;

static const char *init(void *state, const wb_context *context)
{
    *(ip_stride *)state =
        (ip_stride){context->sram(context, "walkers", 1 << TABLE_BITS, sizeof(walker), 48 + 42 + 16),
                    context->degree, context->line};
    return NULL;
}

static void observe(void *state, const wb_cache_access *access, const wb_prefetch_port *port)
{
    const ip_stride *const prefetcher = state;
    walker *const last = wb_sram_at(prefetcher->walkers, hash_to_bits(instruction_key(access), TABLE_BITS));
    const uint64_t stride = last->pc == instruction_key(access) ? access->line - last->line : 0;
    if (last->pc == instruction_key(access) && stride == 0)
        return;
    const uint32_t count = stride && stride == last->stride ? prefetcher->degree : 0;
    *last = (walker){instruction_key(access), access->line, stride};
    for (uint32_t i = 0; i < count; i++)
        port->request(port, (access->line + (i + 1) * stride) * prefetcher->line, WB_OWN_LEVEL);
}

const wb_prefetcher part_ip_stride = {
    .about = {WB_CACHE_PREFETCHER, .name = "ip-stride", .state_size = sizeof(ip_stride), .init = init},
    .access = observe};
