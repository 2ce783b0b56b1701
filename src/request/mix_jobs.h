/* The job for one of a study's mixes. */
#ifndef REQUEST_MIX_JOBS_H
#define REQUEST_MIX_JOBS_H

#include "request/study_jobs.h"

/* Adds the cores to a description that has the study's options. */
bool describe_mix_job(const study_jobs *made, const section *part, job_description *description,
                      failure *why);
/* A sweep notices more changes than a mix does, so what it has found stale must not live on in a run alone.
 */
void forget_runs_alone_if_stale(const study_jobs *made);

#endif
