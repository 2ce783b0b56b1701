/* The one loop over an execution. It keeps to the region, and cuts it into intervals. */
#ifndef RUN_REGION_H
#define RUN_REGION_H

#include "run/workload.h"

#define STOPPED_AT_LIMIT "The program was stopped at the limit, so its output may be incomplete."

/* Reads to the end of the execution or the limit. A program that holds a marker goes on past the limit until
 * its first marker, where the count begins again. Adds to the warnings what is worth saying of the region. */
bool read_region(const workload *work, source *from, const consumer *sink, uint64_t *instructions,
                 text_list *warnings, failure *why);

#endif
