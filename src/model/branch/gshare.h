/* A counter per branch and global history, the two xored into one index (McFarling). It is the default, so
 * the branch unit inlines it. */
#ifndef MODEL_BRANCH_GSHARE_H
#define MODEL_BRANCH_GSHARE_H

#include "base/cpu.h"
#include "model/branch/counters.h"

typedef struct gshare {
    wb_sram *counters;
    uint64_t history, mask;
    int8_t *asked;
} gshare;

static ALWAYS_INLINE int8_t *gshare_counter(const gshare *predictor, uint64_t pc)
{
    return counter_at(predictor->counters, branch_index(pc) ^ (predictor->history & predictor->mask));
}

/* Both hooks in one. */
static ALWAYS_INLINE bool gshare_resolve(gshare *predictor, uint64_t pc, bool taken)
{
    int8_t *const counter = gshare_counter(predictor, pc);
    predictor->history = predictor->history * 2 + taken;
    return counter_train(counter, taken);
}

#endif
