/* The jobs of one workload, and their results as the one that a comparison of all machines would give. */
#ifndef STUDY_WORKLOAD_JOBS_H
#define STUDY_WORKLOAD_JOBS_H

#include "model/config/config.h"
#include "study/job.h"

typedef struct study_machine {
    machine_config config;
    char *file;        /* Named after its contents */
    text_list plugins; /* Those that its parts come from */
    text_list watched; /* Those, and what plug-ins were built from */
} study_machine;

typedef struct workload_jobs {
    const section *source;
    const char *group; /* NULL if it has none */
    double weight;
    text_list options; /* Of a job that would run it on all machines, if it is replayed */
    /* Runs the program or trace on all machines, or records it. NULL for a recording that the study names. */
    const job *first;
    /* From its recording, once that is there: one for all machines, or one for each. Equal machines have the
     * same script. */
    job *replays;
    size_t replay_count;
} workload_jobs;

bool workload_is_done(const workload_jobs *work);
/* NULL unless all its jobs ran to a good end, with the reason in `why`. */
json_t *workload_result(const workload_jobs *work, const study_machine *machines, const text_list *names,
                        failure *why);
void workload_jobs_release(workload_jobs *work);

#endif
