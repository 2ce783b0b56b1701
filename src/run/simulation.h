/* One execution, feeding lanes. */
#ifndef RUN_SIMULATION_H
#define RUN_SIMULATION_H

#include "run/experiment.h"

/* The lanes run side by side on `workers`, unless that is NULL. */
bool simulate_lanes(experiment *test, lane *const *lanes, size_t count, size_t round, pool *workers,
                    failure *why);

#endif
