/* Each workload's CPI with the machine to itself, which is what a plain run gives. */
#ifndef MIX_ALONE_H
#define MIX_ALONE_H

#include "mix/mix.h"

/* Fills in `alone`, with unknown values for what an interrupt has cut short. */
bool run_alone(mix *test, failure *why);
/* Adds to a hash what changes with a plug-in's file, or with those in a module's folder. */
uint64_t stamp_plugin(uint64_t hash, const char *path);

#endif
