/* The ways to sample that the options ask for. */
#ifndef REQUEST_TRIALS_H
#define REQUEST_TRIALS_H

#include "request/options.h"
#include "run/experiment.h"

/* One trial per seed for each pair of method and warm-up, after the truth if the experiment has one. */
bool add_trials(const options *given, wb_method default_method, experiment *test, failure *why);
/* Intervals per unit under a method: --unit, or the method's default. 0 leaves it to the engine. */
uint64_t unit_intervals(const options *given, wb_method method, uint64_t interval);

#endif
