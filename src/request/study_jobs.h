/* Turns a study into jobs, checking every setting before any of them runs. */
#ifndef REQUEST_STUDY_JOBS_H
#define REQUEST_STUDY_JOBS_H

#include "study/recordings.h"
#include "study/workload_jobs.h"

typedef enum record_choice { RECORD_NO, RECORD_YES, RECORD_ALL } record_choice;

typedef struct study_jobs {
    const study_file *file;
    const char *name;      /* Of the study file, for messages */
    const char *directory; /* That holds it: where its relative paths start */
    const char *folder;    /* For the output */
    text_list options;     /* That all jobs share */
    text_list machine_names, plugins;
    json_t *known;           /* See job_watch */
    study_machine *machines; /* One for each name */
    record_choice record;
    recording_needs needs;
    bool keeps_pairs; /* From a recording, each machine is a job of its own */
    job *jobs;        /* The workloads' first */
    size_t count;
    workload_jobs *workloads;
    size_t workload_count;
} study_jobs;

/* Fills in what follows `folder`. Release it even on failure. */
bool make_jobs(study_jobs *made, failure *why);
void study_jobs_release(study_jobs *made);

#endif
