/* One lap of a mix: how the cores share its instructions out, and in what order they run them. */
#ifndef MIX_LAPS_H
#define MIX_LAPS_H

#include "mix/processor.h"

/* Every core has finished once, or one cannot go on. */
bool laps_are_over(const processor *own);
double laps_mean_clock(const processor *own);
void laps_run_one(processor *own, draws *chances);

#endif
