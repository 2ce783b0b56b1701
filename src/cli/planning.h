/* The passes that come before a simulation. */
#ifndef CLI_PLANNING_H
#define CLI_PLANNING_H

#include "cli/options.h"
#include "plan/plan.h"

plan_request request_from(const options *given, uint64_t interval);
/* Adds the trials, gives units to those that need them, from --plan or from passes of its own, and runs. */
bool run_with_plans(const options *given, experiment *test, failure *why);

#endif
