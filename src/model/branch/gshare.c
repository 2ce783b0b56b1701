/* A counter per branch and global history, the two xored into one index (McFarling). */
#include "model/branch/counters.h"
#include "model/parts.h"

typedef struct gshare {
    wb_sram *counters;
    uint64_t history, mask;
} gshare;

static const char *init(void *state, const wb_setup *setup)
{
    gshare *const predictor = state;
    predictor->counters = counters_new(setup, "counters");
    return history_mask(setup, &predictor->mask);
}

static bool predict(void *state, uint64_t pc, bool taken)
{
    gshare *const predictor = state;
    const uint64_t index = branch_index(pc) ^ (predictor->history & predictor->mask);
    predictor->history = predictor->history << 1 | taken;
    return counters_predict(predictor->counters, index, taken);
}

const wb_part part_gshare = {
    .kind = WB_PREDICTOR, .name = "gshare", .state_size = sizeof(gshare), .init = init, .predict = predict};
