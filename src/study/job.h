/* A job is one workload on all machines: a shell script that a local core or a Slurm task can run alike. Its
 * files are named after a hash of all that decides its result, so a changed study redoes only what changed.
 */
#ifndef STUDY_JOB_H
#define STUDY_JOB_H

#include "study/staleness.h"
#include "study/study.h"

typedef struct job {
    const char *name;
    char *script, *result, *log; /* Paths */
    const char *group;           /* NULL if it has none */
    double weight;
    job_watch watch;
    char *change; /* Why an earlier result was set aside, or NULL */
} job;

typedef struct job_description {
    const char *name;
    text_list options; /* Warmbit's command and options */
    workload_inputs work;
    const text_list *machine_names, *plugins;
    json_t *known; /* See job_watch */
} job_description;

/* Writes the job's script under `folder`, which is an absolute path, and sets a stale result aside. Takes the
 * description's `work` over, even on failure. */
bool job_create(job *made, const job_description *description, const char *folder, failure *why);
void job_release(job *one);
/* The result of a job that ran to a good end; otherwise NULL, with the reason in `why`. */
json_t *job_result(const job *one, failure *why);
/* Notes what a job that has just run used and wrote. */
void job_note_end(const job *one);
bool job_is_done(const job *one);
bool write_text(const char *path, const char *text, failure *why);

#endif
