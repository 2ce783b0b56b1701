/* Bimodal RRIP: most new lines are the next victim, so part of a working set that is too large
 * stays. A hit brings a line one step nearer, as in gem5. */
#include "model/parts/parts.h"
#include "model/replacement/rrip.h"

static void hit(void *state, const wb_cache_access *access, uint32_t way)
{
    if (access->kind == WB_WRITEBACK)
        return;
    uint8_t *const rrpv = rrip_rrpv(state, access, way);
    *rrpv = (uint8_t)(*rrpv - (*rrpv > RRIP_NEAR));
}

static void fill(void *state, const wb_cache_access *access, uint32_t way)
{
    *rrip_rrpv(state, access, way) = rrip_returns_from_hit(access) ? RRIP_LONG : rrip_bimodal_rrpv(state);
}

const wb_policy part_brrip = {
    .about = {WB_POLICY, .name = "brrip", .state_size = sizeof(rrip), .init = rrip_init},
    .hit = hit,
    .victim = rrip_victim,
    .fill = fill,
    .ignores_pc = true};
