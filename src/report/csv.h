/* Results for spreadsheets. */
#ifndef REPORT_CSV_H
#define REPORT_CSV_H

#include "report/result.h"

/* A row per sample of each trial and machine, from the trial `first` on. */
bool write_samples_csv(const experiment *test, size_t first, const char *workload_name, const char *path,
                       failure *why);
/* A row per workload and machine, then one per machine for the geometric mean. */
bool write_study_csv(const json_t *study, const char *path, failure *why);

#endif
