/* The front of a run with windows. It cuts the region into segments, glimpses each, and plans the coming
 * ones. None of that needs a machine, so it can keep up with the program however far behind the machines are.
 */
#ifndef RUN_SCOUT_H
#define RUN_SCOUT_H

#include "run/workload.h"

typedef struct window_shape {
    uint64_t segment; /* Instructions; 0 without windows */
    uint64_t lead_in;
} window_shape;

/* For caches of up to this many lines. */
window_shape window_shape_for(uint64_t interval, uint64_t cache_lines);

typedef struct scout_options {
    window_shape shape;
    /* Whose windows it plans and has the source keep to. With NULL it hands everything on, and no plans. */
    const wb_config *config;
    /* While a marker is awaited, everything is handed on. Unless this is set, no segment ends either. */
    bool plans_before_marker;
} scout_options;

typedef struct scout scout;

/* Of a segment that it has planned to count, `sink` gets one counted stretch and no interval. */
scout *scout_new(scout_options options, consumer sink);
void scout_free(scout *old);
consumer scout_as_consumer(scout *own);
/* Whether the region may yet begin anew, and should then begin warm. */
bool scout_awaits_marker(const scout *own);

#endif
