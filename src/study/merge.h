/* The jobs' results as one document. */
#ifndef STUDY_MERGE_H
#define STUDY_MERGE_H

#include "study/workload_jobs.h"

/* Counts the workloads without a result in `missing`. */
json_t *merge_results(const char *title, const workload_jobs *jobs, size_t count,
                      const study_machine *machines, const text_list *machine_names, size_t *missing);

#endif
