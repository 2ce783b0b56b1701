/* The glimpses of a run, each scaled up to its segment and put into a group. */
#ifndef ENGINE_WINDOWS_GLIMPSE_LOG_H
#define ENGINE_WINDOWS_GLIMPSE_LOG_H

#include "guide/guidance.h"

typedef struct glimpse_log {
    guidance segments;     /* Its intervals are the segments */
    wb_description latest; /* Its code is in shares */
} glimpse_log;

/* For one that is all zero. */
void glimpse_log_init(glimpse_log *log, size_t features);
/* Without a glimpse, the last stands in. NULL when out of memory. */
const interval_note *glimpse_log_add(glimpse_log *log, uint64_t instructions, const wb_description *glimpse,
                                     bool was_open);

#endif
