/* An engine's state, shared by its run loop (engine.c), what lets a host skip (skipping.c) and its read-outs
 * (results.c). */
#ifndef ENGINE_STATE_H
#define ENGINE_STATE_H

#include "estimate/estimator.h"
#include "replay/host_check.h"

/* A unit that has been chosen and not yet measured to its end. */
typedef struct pending_unit {
    wb_unit unit;
    leads lead;
    uint64_t warmed; /* Detailed intervals since its warm-up began */
    bool begun;
    uint64_t measured; /* Intervals */
} pending_unit;

struct wb_engine {
    wb_config config;
    const selection_method *selection;
    const warmup_method *warmup;
    wb_unit *units; /* The engine's copy of the configuration's */
    wb_bank *bank;
    selector selector;
    need_meter need;
    guidance guide;
    host_check host;
    window_set *windows; /* NULL without them */
    bool keeps_warm_bits;
    uint64_t skips_until; /* The interval up to which wb_engine_skippable has promised skips */

    pending_unit *queue; /* selector.pending of them, in order */
    size_t queue_capacity;
    wb_step step;
    wb_status deferred;  /* A failure in wb_engine_step, which wb_engine_record reports */
    uint64_t skipped;    /* Intervals since the machine was last updated */
    uint64_t in_detail;  /* Detailed intervals in a row */
    double guessed_cost; /* From wb_engine_guide, for the interval in hand; 0 without one */
    double features[WB_MAX_FEATURES];

    sample_set samples;
    estimator estimator;
    wb_summary summary;
    double lead_total, warmup_total, warmed_samples;
};

/* F at this point of the run. */
double present_fraction(const wb_engine *engine);
/* Gives the selector the present F and W. */
void update_selector(wb_engine *engine);

/* `from` is the engine's selector or a copy. */
static inline bool select_next_unit(const wb_engine *engine, selector *from, wb_unit *unit)
{
    return (engine->units ? next_given_unit : engine->selection->next)(from, unit);
}

/* As recorded, whatever the configuration says. */
static inline double mean_interval(const wb_engine *engine)
{
    return (double)engine->summary.instructions / (double)engine->selector.now;
}

#endif
