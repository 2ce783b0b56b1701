/* What `warmbit report` says of a recording. */
#ifndef REPORT_RECORDING_FACTS_H
#define REPORT_RECORDING_FACTS_H

#include "report/table.h"

table recording_table(const recording_contents *contents);
/* What a run's result says of the recording that it came from. */
json_t *recording_result(const recording_contents *contents);

#endif
