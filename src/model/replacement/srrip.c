/* Static RRIP: a new line must prove itself, so a scan does not push out lines that have been hit. */
#include "model/parts.h"
#include "model/replacement/rrip.h"

static void fill(void *state, const wb_access *access, uint32_t way)
{
    *rrip_guess(state, access, way) = RRIP_LONG;
}

const wb_part part_srrip = {
    .kind = WB_REPLACEMENT,
    .name = "srrip",
    .state_size = sizeof(rrip),
    .init = rrip_init,
    .touch = rrip_promote,
    .fill = fill,
    .victim = rrip_victim,
};
