/* Looks at the execution alone, asks the engine what to do with each interval, and hands on labelled steps.
 */
#ifndef RUN_SELECT_SELECTION_H
#define RUN_SELECT_SELECTION_H

#include "run/select/lookahead.h"
#include "run/step.h"

#include <warmbit/windows.h>

typedef struct step_sink {
    void *context;
    void (*take)(void *context, const step *next);
    /* Must give the interval to wb_engine_record. It fills `feedback` in if the interval was measured. */
    bool (*end_interval)(void *context, interval_end end, machine_feedback *feedback, failure *why);
} step_sink;

typedef struct selection_options {
    bool skips;              /* The source can count without recording, so it does as if the source did */
    bool gives_every_branch; /* To the predictors, under a guided method */
    uint32_t line_bytes;     /* The smallest of any cache, for a warm-up that replays lines */
} selection_options;

/* What it has made of the run so far. */
typedef struct selection_summary {
    uint64_t skippable; /* Intervals from here on */
    uint64_t unneeded;  /* Instructions whose words it could do without */
    uint64_t
        unrecorded; /* Those that were only counted in an interval that it wanted, and not yet made up for */
    double predicted_share; /* Of the blocks that it saw, those that predictors learned from in a lead-in */
    uint64_t replayed_lines;
    bool has_lost_code;
    bool holds_back; /* Stretches that it has not handed on */
} selection_summary;

typedef struct stretch_selector stretch_selector;

stretch_selector *selection_new(const wb_config *config, selection_options options, step_sink sink);
void selection_free(stretch_selector *old);
/* Before the first interval, and again if the region begins anew, when it must have caught up. */
void selection_begin(stretch_selector *own, wb_engine *engine);

/* A stretch in the region, counted or not, and one outside it. */
bool selection_take(stretch_selector *own, const stretch *code, const block_table *table, failure *why);
bool selection_pass_by(stretch_selector *own, const stretch *code, const block_table *table, failure *why);
bool selection_end_interval(stretch_selector *own, uint64_t number, failure *why);
bool selection_turn_segment(stretch_selector *own, const segment_turn *turn, failure *why);
/* Hands on all that it holds back. */
bool selection_catch_up(stretch_selector *own, failure *why);

selection_summary selection_summarise(const stretch_selector *own);

#endif
