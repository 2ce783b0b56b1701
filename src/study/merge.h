/* The jobs' results as one document. */
#ifndef STUDY_MERGE_H
#define STUDY_MERGE_H

#include "study/job.h"

/* Counts the jobs without a result in `missing`. */
json_t *merge_results(const char *title, const job *jobs, size_t count, const text_list *machine_names,
                      size_t *missing);

#endif
