/* Evicts any line, each as likely as the others. */
#include "model/parts/parts.h"
#include "model/replacement/chance.h"

typedef struct lottery {
    uint64_t chance;
    uint32_t ways;
} lottery;

static const char *init(void *state, const wb_context *context)
{
    ((lottery *)state)->ways = context->ways;
    return NULL;
}

static uint32_t victim(void *state, const wb_cache_access *access)
{
    (void)access;
    lottery *const draw = state;
    return chance_below(&draw->chance, draw->ways);
}

const wb_policy part_random = {
    .about = {WB_POLICY, .name = "random", .state_size = sizeof(lottery), .init = init}, .victim = victim, .ignores_pc = true};
