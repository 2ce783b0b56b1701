/* What is learned of a workload before it is simulated, and holds for any machine: where the samples lie, and
 * how far back their references reach. */
#ifndef PLAN_PLAN_H
#define PLAN_PLAN_H

#include "run/experiment.h"

#include <warmbit/profile.h>

/* Reuse is profiled by lines of this size, the smallest in any preset. */
enum { PROFILED_LINE = 32 };

typedef struct unit_profile {
    wb_reuse_profile streams[WB_STREAMS];
} unit_profile;

/* The units of one method and seed. */
typedef struct selection {
    wb_method method;
    uint64_t seed, unit_intervals;
    wb_unit *units;
    size_t count;
    bool wants_reuse, wants_matches;
    unit_profile *reuse;   /* One per unit, or NULL */
    wb_histogram *matches; /* Likewise */
} selection;

typedef struct plan {
    char *identity; /* A hash of the program and its arguments, or of the trace */
    char *workload; /* The same for people */
    uint64_t instructions, interval, skip, limit;
    recording_options recording;
    selection *selections;
    size_t count, capacity;
} plan;

/* How to choose units. */
typedef struct plan_request {
    double fraction;
    uint64_t clusters, window_start, max_k;
    bool heaviest;
    const char *bb_path; /* Where to write the basic-block vectors, or NULL */
} plan_request;

/* The selection with these settings, which is added if it is new. */
selection *plan_select(plan *made, wb_method method, uint64_t seed, uint64_t unit_intervals);
void plan_release(plan *made);

/* survey.c: chooses the units of every selection that has none, executing the workload if that takes it. */
bool plan_choose_units(plan *made, workload *work, const plan_request *request, failure *why);
/* profiler.c: profiles every selection that wants it, in one execution. */
bool plan_profile(plan *made, workload *work, failure *why);

/* Gives a trial its units, with the leads that its warm-up calls for on these machines. */
bool plan_equip(const selection *chosen, const experiment *test, trial *one, failure *why);
void selection_drop_profiles(selection *chosen);
/* Replaces a selection's units by these points. */
void selection_take_points(selection *chosen, const wb_simpoint *points, size_t count);
/* Drops all points but the heaviest, and returns their new number. */
size_t keep_heaviest(wb_simpoint *points, size_t count);

#endif
