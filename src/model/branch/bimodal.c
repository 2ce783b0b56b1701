/* A counter per branch. */
#include "model/branch/counters.h"
#include "model/parts.h"

static const char *init(void *state, const wb_setup *setup)
{
    *(wb_sram **)state = counters_new(setup, "counters");
    return NULL;
}

static bool predict(void *state, uint64_t pc, bool taken)
{
    return counters_predict(*(wb_sram **)state, branch_index(pc), taken);
}

const wb_part part_bimodal = {.kind = WB_PREDICTOR,
                              .name = "bimodal",
                              .state_size = sizeof(wb_sram *),
                              .init = init,
                              .predict = predict};
