#include "model/branch/gshare.h"

#include "model/parts.h"

static const char *init(void *state, const wb_setup *setup)
{
    gshare *const predictor = state;
    predictor->counters = counters_new(setup, "counters");
    return history_mask(setup, &predictor->mask);
}

const wb_part part_gshare = {.kind = WB_PREDICTOR,
                             .name = "gshare",
                             .state_size = sizeof(gshare),
                             .init = init,
                             .predict = gshare_predict};
