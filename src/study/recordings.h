/* The job that records a workload. It has two sets of files and writes the spare one, so a recording stays
 * until its successor is whole. */
#ifndef STUDY_RECORDINGS_H
#define STUDY_RECORDINGS_H

#include "study/job.h"

/* These matter only for a run that is long enough for windows. */
typedef struct recording_needs {
    uint64_t cache_bytes;
    double fraction; /* 0 if none was given */
    bool is_whole;
} recording_needs;

/* As job_create. The description has the options that decide what the program executes. A recording is kept
 * if those and the workload's files are the same, and it meets the needs. */
bool recording_job_create(job *made, const job_description *description, recording_needs needs,
                          const char *folder, failure *why);

#endif
