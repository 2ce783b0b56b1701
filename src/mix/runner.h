/* One core of a mix on its way through its workload. It must have the turn at the shared levels for any of
 * this. */
#ifndef MIX_RUNNER_H
#define MIX_RUNNER_H

#include "mix/feed.h"
#include "mix/ledger.h"
#include "mix/sharing.h"
#include "run/select/describer.h"
#include "run/select/lead_ins.h"

/* In detailed simulation. */
typedef struct run_point {
    double cycles, instructions;
} run_point;

typedef struct runner {
    size_t number;
    feeds *inputs;
    sharing *shared;
    lane *lane; /* Its machine and counts, and in the end its estimates */
    machine *model;
    const block_table *table;
    stretch rest;        /* Of the last delivery */
    stretch undescribed; /* The rest as it was when the describer last looked */
    bool is_stopped;     /* Nothing more will be delivered */
    bool is_finished;    /* Its first execution is over, which is the one that counts */
    bool is_warming;
    bool is_exhaustive; /* It never warms, and so needs no pace */
    uint64_t executed, detailed, executions;

    /* Time, which is simulated in samples and predicted between them */
    double clock, finish_time;
    double recent_cycles, recent_instructions;
    double recent_lines, crowding; /* Its own traffic with memory, and that of the others per cycle */
    pace model_of_pace;
    pace_costs latest; /* Of its last turn */
    uint64_t settled_instructions, settled_cycle, settled_lines, outside_lines;

    run_point last_read,
        read_gap; /* When it last asked for a line from memory, and how far apart those lie */

    /* The sample that is being measured */
    bool is_measuring;
    uint64_t lap;
    double weight, planned; /* The weight holds if it is no longer than planned */

    ledger samples;
    describer guesses;
    lead_ins predictors;
} runner;

/* Warms on one stretch before the region. False once the region's first is at hand. */
bool runner_approach(runner *own);
void runner_warm(runner *own, uint64_t instructions);
/* Simulates a few blocks. */
void runner_simulate(runner *own);
/* When its next miss is expected. The cores take their turns by this, since whoever asks first is served
 * first: by its commits, a core that waits for memory would ask too late for its time, and wait ever longer.
 */
uint64_t runner_next_request(const runner *own);
/* Moves its clock on by what it has run since the last call. */
void runner_settle(runner *own);
/* `planned` is in instructions, and infinite in a lap that is measured whole. */
void runner_begin_sample(runner *own, uint64_t lap, double weight, double planned);
/* Does nothing if its execution's end has done it. */
void runner_end_sample(runner *own);

#endif
