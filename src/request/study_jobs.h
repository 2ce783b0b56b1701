/* Turns a study into jobs, checking every setting before any of them runs. */
#ifndef REQUEST_STUDY_JOBS_H
#define REQUEST_STUDY_JOBS_H

#include "study/job.h"

typedef struct study_jobs {
    const study_file *file;
    const char *name;      /* Of the study file, for messages */
    const char *directory; /* That holds it: where its relative paths start */
    const char *folder;    /* For the output */
    text_list options;     /* That all jobs share */
    text_list machine_names, plugins;
    json_t *known; /* See job_watch */
    job *jobs;
    size_t count;
} study_jobs;

/* Fills in what follows `folder`. Release it even on failure. */
bool make_jobs(study_jobs *made, failure *why);
void study_jobs_release(study_jobs *made);

#endif
