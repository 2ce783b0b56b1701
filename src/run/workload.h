/* A program or trace that can be executed, more than once if need be, and the one loop that reads it. */
#ifndef RUN_WORKLOAD_H
#define RUN_WORKLOAD_H

#include "source/live/recorders.h"
#include "source/live/spool.h"
#include "source/recording/replay.h"
#include "source/trace/champsim.h"

typedef struct workload {
    char *const *arguments;       /* NULL for a trace */
    const char *trace;            /* "-" is standard input */
    recording_contents *recorded; /* NULL unless the trace is a recording */
    trace_layout layout;
    recording_options recording;
    uint64_t skip, limit; /* Instructions; no limit if 0 */
    uint64_t interval;
    bool may_rerun; /* Set before the first execution, so that its input is kept */
    bool is_in_mix; /* Of several cores, which always run it again */

    /* Of the last execution */
    outcome outcome;
    uint64_t instructions; /* In the region */

    /* Of all executions */
    double seconds;
    size_t executions;

    int trace_descriptor;
    spool *input;
} workload;

/* Whether it is a recording that holds only windows. */
static inline bool work_has_windows(const workload *work)
{
    return work->recorded && has_windows(&work->recorded->run);
}

/* Says that only the guided method can use such a one. */
bool refuse_windows(const workload *work, failure *why);

/* Takes the stretches of one execution. Only `take` is required. */
typedef struct consumer {
    void *context;
    bool (*start)(void *context, source *from, failure *why);
    bool (*take)(void *context, const stretch *code, const block_table *table, failure *why);
    bool (*end_interval)(void *context, uint64_t instructions, failure *why);
    /* With windows, between two intervals. */
    bool (*turn_segment)(void *context, const segment_turn *turn, failure *why);
    /* A stretch outside the region. It is a counted one only from a recording. */
    bool (*pass_by)(void *context, const stretch *code, const block_table *table, failure *why);
    /* The program's first marker has come: what was taken so far was not part of the region after all. */
    bool (*restart)(void *context, failure *why);
    /* The last chance to look at the source. */
    bool (*finish)(void *context, source *from, failure *why);
    /* Between intervals, if the source can skip. Returns whether it has filled the orders in, by instructions
     * in the region. `take` may then get counted stretches, even where it asked for none. Once it has given
     * orders it must go on, or the source waits at their horizon. */
    bool (*steer)(void *context, source *from, skip_orders *orders);
    void (*expect_long_string)(void *context, uint64_t bytes);
} consumer;

/* Before the first execution: opens a trace, and finds out whether it is a recording. */
bool workload_open(workload *work, failure *why);
/* Executions after the first get the same input, show no output, and fail if the program behaves otherwise.
 */
bool workload_execute(workload *work, const consumer *sink, failure *why);
/* The same for a pass that is of no use unless it sees the whole run. */
bool workload_execute_whole(workload *work, const consumer *sink, failure *why);
void workload_release(workload *work);
/* Whether two counts are as close as two runs of one program. */
bool counts_agree(uint64_t one, uint64_t other);

#endif
