/* The passes that come before a simulation. */
#ifndef REQUEST_PLANNING_H
#define REQUEST_PLANNING_H

#include "plan/plan.h"
#include "request/options.h"

plan_request request_from(const options *given, uint64_t interval);
/* Adds the trials, gives units to those that need them, from --plan or from passes of its own, and runs. */
bool run_with_plans(const options *given, experiment *test, failure *why);

#endif
