/* A pipe whose contents are thrown away. Output that was shown once goes here in later runs: some programs
 * notice /dev/null and skip their work. */
#ifndef SOURCE_LIVE_DRAIN_H
#define SOURCE_LIVE_DRAIN_H

#include "base/failure.h"

#include <pthread.h>

typedef struct drain {
    int ends[2]; /* Write to the second */
    int stop;
    pthread_t reader;
} drain;

bool drain_open(drain *sink, failure *why);
void drain_close(drain *sink);

#endif
