/* The raw counts of a machine's structures, and its parts with their storage and counters. */
#ifndef REPORT_RUN_COUNTS_H
#define REPORT_RUN_COUNTS_H

#include "report/result.h"

void add_counts(json_t *result, const trial *one, size_t design_index);

#endif
