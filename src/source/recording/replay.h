/* A recording as a source. It has turns only if it has windows. */
#ifndef SOURCE_RECORDING_REPLAY_H
#define SOURCE_RECORDING_REPLAY_H

#include "source/recording/run_records.h"

/* What can be known without reading the code. */
typedef struct recording_contents {
    recorded_run run;
    uint64_t identity, file_size;
} recording_contents;

/* `name` is for messages. Both are NULL on failure. */
recording_contents *recording_contents_read(int descriptor, const char *name, failure *why);
void recording_contents_free(recording_contents *old);
/* The descriptor and the run must last as long as the source does. */
source *replay_open(int descriptor, const char *name, const recorded_run *run, failure *why);

#endif
