/* A mix's results as JSON. docs/mixes.md describes the keys. */
#ifndef MIX_RESULT_H
#define MIX_RESULT_H

#include "mix/mix.h"

/* A run's, or with several designs a comparison's. */
json_t *mix_trial_result(const mix *test, size_t trial_index);
json_t *mix_validation_result(const mix *test);
/* Adds a mix's keys to every run in the result of a plain run, comparison or validation. */
void present_as_one_core(json_t *document);

#endif
