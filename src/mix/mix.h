/* What `run`, `compare` and `validate` are for several cores: a workload for each, some machines, and some
 * ways to sample. Each machine runs the mix at its own pace, so each needs executions of its own. */
#ifndef MIX_MIX_H
#define MIX_MIX_H

#include "base/json.h"
#include "mix/combination.h"
#include "mix/processor.h"

/* One machine's run of the mix, without what the runs alone add. */
typedef struct mix_outcome {
    json_t *document;
    cpi_term cpis[MOST_MIX_CORES];
    double pace_errors[MOST_MIX_CORES]; /* Of each core's clock against its estimated cycles, relative */
    double pace_scatters[MOST_MIX_CORES];
    bool is_exact;
} mix_outcome;

/* Each goes with the trial of the same index. */
typedef struct mix_trial {
    mix_outcome *outcomes; /* Of the latest round, by design */
    json_t *rounds;
    bool missed_target;
} mix_trial;

typedef struct mix {
    experiment asked; /* The designs, trials and bounds; its workload is not used */
    mix_workload workloads[MOST_MIX_CORES];
    size_t count;
    const char *alone_folder;     /* NULL, or where the results alone are kept for other mixes */
    uint64_t plugin_stamp;        /* It changes with the plug-ins' files */
    processor_progress *progress; /* Also called with NULL, when a run ends */
    void *progress_context;

    mix_trial *trials;
    cpi_term *alone[MOST_MIX_CORES]; /* Of the cores that are originals: by trial, then by design */
    double alone_seconds;
} mix;

/* Gives the designs the LLC that these cores have, and ranks the cores. Comes once all are known. */
bool mix_prepare(mix *test, failure *why);
bool mix_run(mix *test, failure *why);
void mix_release(mix *test);

static inline const cpi_term *mix_alone(const mix *test, size_t core, size_t trial_index, size_t design_index)
{
    return &test->alone[test->workloads[core].original]
                       [trial_index * test->asked.design_count + design_index];
}

#endif
