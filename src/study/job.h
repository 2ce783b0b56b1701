/* A job simulates or records one workload: a shell script that a local core or a Slurm task can run alike.
 * Its files are named after a hash of all that decides its result, so a changed study redoes only what
 * changed.
 */
#ifndef STUDY_JOB_H
#define STUDY_JOB_H

#include "source/recording/replay.h"
#include "study/staleness.h"
#include "study/study.h"

typedef struct job {
    char *name;
    char *script, *result, *log, *output; /* Paths */
    bool records;                         /* Its result is a recording */
    bool is_pair;                         /* Of a recording and one machine */
    job_watch watch;
    char *change;     /* Why an earlier result was set aside, or NULL */
    char *superseded; /* A file to delete once the job is done, or NULL */
} job;

typedef struct job_description {
    const char *name;
    text_list options;      /* Warmbit's command and options */
    text_list more_options; /* That have no part in the names of its files */
    workload_inputs work;
    const text_list *machine_names, *plugins;
    json_t *known;         /* See job_watch */
    const char *recording; /* The identity that its result must be from, or NULL */
    bool records, is_pair;
} job_description;

/* Writes the job's script under `folder`, which is an absolute path, and sets a stale result aside. Takes the
 * description's `work` over, even on failure. */
bool job_create(job *made, const job_description *description, const char *folder, failure *why);
/* Its steps. A stem is the path of the job's files without their endings. */
void job_begin(job *made, const job_description *description);
char *job_stem(const job_description *description, const char *folder);
void job_name_files(job *made, const char *stem);
bool job_write_script(const job *made, const job_description *description, failure *why);

void job_release(job *one);
/* The result of a job that ran to a good end; otherwise NULL, with the reason in `why`. */
json_t *job_result(const job *one, failure *why);
/* The same for a job that records. */
recording_contents *job_recording(const job *one, failure *why);
/* Notes what a job that has just run used and wrote. */
void job_note_end(const job *one);
bool job_is_done(const job *one);
bool write_text(const char *path, const char *text, failure *why);

#endif
