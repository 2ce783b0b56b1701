/* The jobs of a study that records its workloads, and simulates its machines from the recordings. */
#ifndef REQUEST_RECORDED_JOBS_H
#define REQUEST_RECORDED_JOBS_H

#include "request/options.h"
#include "request/study_jobs.h"
#include "run/experiment.h"

/* Whether the key is one that no simulating command takes. */
bool is_recording_key(const char *key);
/* Works out what the recordings must serve, and each machine's plug-ins. `test` has the machines and trial.
 */
bool plan_recordings(study_jobs *made, const options *shared, const experiment *test, failure *why);
/* Makes the workload's first job, if it needs one, from the description of a job that would run it on all
 * machines. Takes the description's `work` over. */
bool add_first_job(study_jobs *made, workload_jobs *work, job_description *description, failure *why);
/* For each workload that has none yet, and whose recording is there. */
bool add_replays(study_jobs *made, failure *why);

#endif
