/* Bimodal RRIP as gem5 has it: most new lines are the next victim, so part of a working set that is too large
 * stays. A hit brings a line one step nearer. */
#include "model/parts.h"
#include "model/replacement/rrip.h"

static void touch(void *state, const wb_access *access, uint32_t way)
{
    uint8_t *const guess = rrip_guess(state, access, way);
    *guess = (uint8_t)(*guess - (*guess > RRIP_NEAR));
}

static void fill(void *state, const wb_access *access, uint32_t way)
{
    *rrip_guess(state, access, way) = rrip_bimodal_guess(state);
}

const wb_part part_brrip = {
    .kind = WB_REPLACEMENT,
    .name = "brrip",
    .state_size = sizeof(rrip),
    .init = rrip_init,
    .touch = touch,
    .fill = fill,
    .victim = rrip_victim,
};
