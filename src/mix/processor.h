/* The cores of one machine, as they run a mix once. Time goes by in laps, in each of which the cores together
 * run a sampling interval's instructions for each of them. docs/mixes.md gives the method. */
#ifndef MIX_PROCESSOR_H
#define MIX_PROCESSOR_H

#include "mix/draws.h"
#include "mix/runner.h"

enum { MOST_MOMENTS = 128 };

/* Counts since the start, and the LLC as it is then. */
typedef struct moment {
    double cycle;
    struct {
        uint64_t instructions, lines;
        double llc_share;
    } cores[MOST_MIX_CORES];
} moment;

typedef struct processor {
    design machine; /* With its number of cores */
    size_t count;
    runner *cores;
    runner *ranked[MOST_MIX_CORES]; /* The order in which they win ties, and warm */
    sharing shared;
    uint64_t lap, samples;
    double mean_lap_cycles;
    moment moments[MOST_MOMENTS];
    size_t moment_count;
    uint64_t laps_per_moment;
} processor;

/* Called every few laps. */
typedef void processor_progress(void *context, const processor *running);

typedef struct processor_orders {
    mix_workload *workloads;
    size_t count;
    const design *machine;
    wb_config sampling;
    draws *draws;
    processor_progress *progress; /* May be NULL */
    void *progress_context;
} processor_orders;

/* Runs until every core has finished once, or an interrupt comes. NULL on failure. */
processor *processor_run(const processor_orders *orders, failure *why);
void processor_free(processor *old);

#endif
