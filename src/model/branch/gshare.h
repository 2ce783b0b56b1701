/* A counter per branch and global history, the two xored into one index (McFarling). It is the default, so
 * replays inline it. */
#ifndef MODEL_BRANCH_GSHARE_H
#define MODEL_BRANCH_GSHARE_H

#include "base/cpu.h"
#include "model/branch/counters.h"

typedef struct gshare {
    wb_sram *counters;
    uint64_t history, mask;
} gshare;

static ALWAYS_INLINE bool gshare_predict(void *state, uint64_t pc, bool taken)
{
    gshare *const predictor = state;
    const uint64_t index = branch_index(pc) ^ (predictor->history & predictor->mask);
    predictor->history = predictor->history * 2 + taken;
    return counters_predict(predictor->counters, index, taken);
}

#endif
