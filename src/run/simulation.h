/* One execution, feeding lanes. */
#ifndef RUN_SIMULATION_H
#define RUN_SIMULATION_H

#include "run/experiment.h"

bool simulate_lanes(experiment *test, lane *const *lanes, size_t count, size_t round, failure *why);

#endif
