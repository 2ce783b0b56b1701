/* What a user should know before trusting a result. */
#ifndef RUN_ESTIMATES_WARNINGS_H
#define RUN_ESTIMATES_WARNINGS_H

#include "run/experiment.h"

text_list run_warnings(const experiment *test, const trial *one, size_t design_index);
/* About the comparison of a design with the first. */
text_list comparison_warnings(const experiment *test, const trial *one, size_t design_index);

/* What those go by. The rates are per instruction. */
typedef struct design_use {
    const machine_config *config;
    double cpi, accesses[STRUCTURE_COUNT], misses[STRUCTURE_COUNT], prefetches[STRUCTURE_COUNT];
} design_use;

text_list difference_warnings(const design_use *baseline, const design_use *compared, double instructions);

#endif
