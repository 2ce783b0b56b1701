/* The two ways to run jobs. A job that fails is no failure of its runner. */
#ifndef STUDY_RUNNERS_H
#define STUDY_RUNNERS_H

#include "study/job.h"

typedef struct batch {
    const job *jobs; /* Those that are not done */
    size_t count;
    size_t at_once; /* 0 leaves it to the runner */
    const char *folder;
    const section *slurm; /* NULL if the study has none */
    bool quiet;
} batch;

bool run_locally(const batch *work, failure *why);
/* First waits for any array that an earlier sweep of the same folder left running. */
bool run_on_slurm(const batch *work, failure *why);

#endif
