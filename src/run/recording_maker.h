/* Runs a program once, and stores all that any machine would be given of it. */
#ifndef RUN_RECORDING_MAKER_H
#define RUN_RECORDING_MAKER_H

#include "run/workload.h"

typedef struct recording_request {
    const char *path;
    uint64_t cache_bytes, seed;
    double fraction; /* That it should serve; 0 for the default */
    bool records_all;
} recording_request;

bool make_recording(workload *work, const recording_request *asked, failure *why);

#endif
