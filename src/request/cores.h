/* The mix that --core and --core-trace describe. */
#ifndef REQUEST_CORES_H
#define REQUEST_CORES_H

#include "mix/mix.h"
#include "request/options.h"

/* Adds each core's workload: `common`, with what the options say of that core. */
bool add_cores(const options *given, const workload *common, mix *test, failure *why);
/* Refuses what cannot serve several cores. The trials must have been added. */
bool check_mix_options(const options *given, const experiment *test, failure *why);

#endif
