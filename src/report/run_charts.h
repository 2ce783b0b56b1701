/* The series and lists that a page draws. Their size does not depend on the run's length. */
#ifndef REPORT_RUN_CHARTS_H
#define REPORT_RUN_CHARTS_H

#include "report/result.h"

void add_charts(json_t *result, const experiment *test, const trial *one, size_t design_index);

#endif
