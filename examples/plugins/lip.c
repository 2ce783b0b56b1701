/* A replacement policy: LRU insertion (Qureshi et al.). A new line is the next victim until it is hit, so a
 * working set that is too large keeps part of itself in the cache.
 *
 *     cc -shared -fPIC -O2 $(pkg-config --cflags warmbit) lip.c -o lip.so
 *     warmbit compare --plugin lip.so --vary llc.replacement=lru,lip -- PROGRAM */
#include <warmbit/part.h>

typedef struct lip {
    wb_sram *last_hit; /* Per line; 0 if it has had none */
    uint64_t clock;
    uint32_t ways;
} lip;

static const char *init(void *state, const wb_setup *setup)
{
    lip *const policy = state;
    policy->ways = setup->ways;
    policy->last_hit = setup->sram(setup, "last_hit", (size_t)setup->sets * setup->ways, sizeof(uint64_t));
    return NULL;
}

static uint64_t *last_hit(const lip *policy, const wb_access *access, uint32_t way)
{
    return wb_sram_at(policy->last_hit, (size_t)access->set * policy->ways + way);
}

static void touch(void *state, const wb_access *access, uint32_t way)
{
    *last_hit(state, access, way) = ++((lip *)state)->clock;
}

static void fill(void *state, const wb_access *access, uint32_t way)
{
    *last_hit(state, access, way) = 0;
}

static uint32_t victim(void *state, const wb_access *access)
{
    uint32_t oldest = 0;
    for (uint32_t way = 1; way < ((const lip *)state)->ways; way++)
        if (*last_hit(state, access, way) < *last_hit(state, access, oldest))
            oldest = way;
    return oldest;
}

static const wb_part part = {.kind = WB_REPLACEMENT,
                             .name = "lip",
                             .state_size = sizeof(lip),
                             .init = init,
                             .touch = touch,
                             .fill = fill,
                             .victim = victim};
WB_PLUGIN(&part);
