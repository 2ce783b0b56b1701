/* The machines that --machine, --set, --vary and --plugin describe. */
#ifndef REQUEST_DESIGNS_H
#define REQUEST_DESIGNS_H

#include "request/options.h"
#include "run/experiment.h"

enum { MAX_DESIGNS = 256 };

/* The built-in parts and the plug-ins'. Release the list even on failure. */
bool load_parts(const options *given, part_list *parts, failure *why);
bool apply_sets(const options *given, const part_list *parts, machine_config *config, failure *why);
/* Fails if a --set is for a part that this machine lacks. `notes` gains those that other keys overrule. */
bool check_sets_used(const options *given, const part_list *parts, const machine_config *config,
                     text_list *notes, failure *why);
/* Applies --set and --vary to the experiment's designs, and checks that each can be built. */
bool finish_designs(const options *given, const part_list *parts, experiment *test, failure *why);
/* Every machine with every combination of the varied values, the first values first. */
bool add_designs(const options *given, experiment *test, failure *why);

#endif
