/* Static RRIP: a new line must prove itself, so a scan does not push out lines that have been hit. */
#include "model/parts/parts.h"
#include "model/replacement/rrip.h"

static void fill(void *state, const wb_cache_access *access, uint32_t way)
{
    *rrip_rrpv(state, access, way) = rrip_returns_from_hit(access) ? RRIP_NEAR : RRIP_LONG;
}

const wb_policy part_srrip = {
    .about = {WB_POLICY, .name = "srrip", .state_size = sizeof(rrip), .init = rrip_init},
    .hit = rrip_promote,
    .victim = rrip_victim,
    .fill = fill,
    .ignores_pc = true};
