/* For limit studies. The branch unit also takes its returns and indirect branches as predicted. */
#include "model/parts/parts.h"

static bool resolve(void *state, const wb_branch *branch)
{
    (void)state;
    return branch->taken;
}

const oracle_predictor part_perfect = {{.about = {WB_DIRECTION_PREDICTOR, .name = "perfect"}}, resolve};
