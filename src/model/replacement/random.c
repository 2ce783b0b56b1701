/* Evicts any line, each as likely as the others. */
#include "model/parts.h"
#include "model/replacement/chance.h"
#include "model/replacement/ignore.h"

typedef struct lottery {
    uint64_t chance;
    uint32_t ways;
} lottery;

static const char *init(void *state, const wb_setup *setup)
{
    ((lottery *)state)->ways = setup->ways;
    return NULL;
}

static uint32_t victim(void *state, const wb_access *access)
{
    (void)access;
    lottery *const draw = state;
    return chance_below(&draw->chance, draw->ways);
}

const wb_part part_random = {
    .kind = WB_REPLACEMENT,
    .name = "random",
    .state_size = sizeof(lottery),
    .init = init,
    .touch = ignore_access,
    .fill = ignore_access,
    .victim = victim,
};
