/* Whether a job's result still follows from the files as they are.
 *
 * A sweep takes their fingerprints before the job, whose script copies them as it starts. Once the job is
 * done, a sweep completes the copy with the files that its code came from and those that it wrote. Only
 * sweeps look at the files, so a node whose libraries differ from the submitting host's makes nothing stale.
 */
#ifndef STUDY_STALENESS_H
#define STUDY_STALENESS_H

#include "study/inputs.h"

typedef struct job_watch {
    workload_inputs work;
    const text_list *plugins;
    json_t *known;                        /* An object that a sweep's jobs share, to spare work */
    char *planned, *started, *code_files; /* Paths: the fingerprints, their copy, and the job's list */
    bool outlives_warmbit;                /* As a recording does */
} job_watch;

bool watch_plan(const job_watch *watch, failure *why);
/* For a job that is done. Does nothing the second time. If it fails, the next sweep tries again. */
void watch_complete(const job_watch *watch, const char *result);
/* For a job that is done: what has changed, in words, to be freed. NULL if nothing has. */
char *watch_change(const job_watch *watch, const char *result);
void watch_release(job_watch *watch);

#endif
