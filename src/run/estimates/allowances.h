/* What imperfect warm-up may have cost a guided run, as its own samples show. docs/method.md gives the
 * reasoning.
 */
#ifndef RUN_ESTIMATES_ALLOWANCES_H
#define RUN_ESTIMATES_ALLOWANCES_H

#include "run/experiment.h"

/* How far the truth may lie below and above an estimate for reasons other than sampling. */
typedef struct warmup_error {
    double below, above;
} warmup_error;

typedef enum error_source { FROM_MEMORY = 1, FROM_PREDICTORS = 2, FROM_BOTH = 3 } error_source;

/* Both are per instruction. */
warmup_error miss_error(const trial *one, size_t design_index, structure which);
warmup_error cycle_error(const trial *one, size_t design_index, error_source from);

#endif
