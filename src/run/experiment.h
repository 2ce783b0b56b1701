/* What `run`, `compare` and `validate` all are: a workload, some machines, and some ways to sample. */
#ifndef RUN_EXPERIMENT_H
#define RUN_EXPERIMENT_H

#include "run/estimates/hot_functions.h"
#include "run/estimates/hot_stall_sites.h"
#include "run/lane.h"
#include "run/sampling.h"
#include "run/workload.h"

typedef struct round_result {
    double fraction;
    wb_estimate *cpis; /* One per design */
    double half_width; /* Of what an error bound applies to */
} round_result;

/* One way to sample, through all the rounds that an error bound takes. */
typedef struct trial {
    wb_config config;       /* The trial owns its units */
    wb_method first_method; /* The last round may be a full one instead */
    warmup_choice choice;
    char *warmup;   /* As the user would write it */
    lane *lane;     /* Of the latest round */
    bool has_truth; /* Whether a full simulation ran beside that round */
    round_result *rounds;
    size_t round_count, round_capacity;
    bool borrows_truth; /* Its last round is a full simulation, which the first trial has made already */
    bool settled, missed_target;
} trial;

typedef struct experiment experiment;

struct experiment {
    workload work;
    design *designs;
    size_t design_count;
    trial *trials;
    size_t trial_count, trial_capacity;
    bool first_is_truth; /* The first trial is a full simulation that the others are checked against */
    double error;        /* Bound on the CPI, or with several designs on the speed-ups; 0 for none */
    double max_fraction;
    size_t threads;
    bool wants_functions, wants_every_sample;
    bool records_all; /* Even where the source could skip */
    /* Called every few intervals, and with a NULL lane when an execution ends. May be NULL. */
    void (*progress)(void *context, lane *first, size_t round);
    void *progress_context;

    hot_list functions;
    stall_site_list stall_sites[STALL_SITE_KINDS];
};

bool experiment_run(experiment *test, failure *why);
void design_release(design *old);
void experiment_release(experiment *test);

#endif
