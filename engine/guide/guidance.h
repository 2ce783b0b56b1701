/* What the host says of intervals without simulating them: their features for the regression, and from those
 * how much each unit deserves a sample. Descriptions may run ahead of the interval in hand. */
#ifndef ENGINE_GUIDE_GUIDANCE_H
#define ENGINE_GUIDE_GUIDANCE_H

#include "guide/groups.h"

enum { MAX_LOOKAHEAD = 64 };

/* Why a unit should be measured. Each is relative to its mean over the units so far. */
typedef struct priority {
    double cost, novelty;
    size_t group;
    double window_weight; /* The inverse of its chance to lie in a window */
} priority;

typedef struct interval_note {
    double cost, features[WB_MAX_FEATURES];
    double window_weight;
    uint64_t unopened; /* Instructions before it that were in no window */
    priority of_unit;  /* If it is the last of its unit */
} interval_note;

/* Zero, with the first three fields set, is a fresh one. */
typedef struct guidance {
    uint64_t unit_length;
    size_t features;
    double window_weight; /* For the intervals that are described from now on; 0 between windows */
    uint64_t unopened;    /* Likewise */
    uint64_t described;   /* Intervals */
    interval_note notes[MAX_LOOKAHEAD];
    wb_description open; /* The sum over a unit of several intervals, while it is being described */
    double open_cost;
    double first_rate, last_rate; /* Cost per instruction */
    double units, cost, novelty;  /* Totals over the described units */
    priority latest;
    group_list groups;

    double running_cost; /* Of the unit that is running, so far */
    bool running_measured;
} guidance;

/* Whether none is negative, huge or NaN. */
bool all_counts(const double *values, size_t count);
bool is_valid_description(const wb_description *description, size_t features);

/* Starts a fresh one with the groups of an earlier run, all empty. False when out of memory. */
bool guidance_inherit(guidance *guide, const guidance *earlier);
/* Takes the next interval. `cost` is positive. False when out of memory. */
bool guidance_describe(guidance *guide, const wb_description *interval, double cost, const double *features);
/* The same with the description's own costs. */
bool guidance_describe_costs(guidance *guide, const wb_description *interval);
/* For an interval that the host has said nothing of. */
bool guidance_assume(guidance *guide, uint64_t instructions);
/* Of the unit that starts at `first` if it has been described, else of the latest that has. */
priority guidance_priority(const guidance *guide, uint64_t first);
/* A described interval has run. Returns the group of its unit if that is now complete, else NO_GROUP. */
size_t guidance_ran(guidance *guide, uint64_t interval, bool measured);
void guidance_release(guidance *guide);

/* Whether a unit begins after a window that has closed, where nothing is known of it, not even its weight. */
static inline bool guidance_is_past_window(const guidance *guide, uint64_t first)
{
    return guide->window_weight == 0 && first >= guide->described;
}

static inline const interval_note *guidance_note(const guidance *guide, uint64_t interval)
{
    return &guide->notes[interval % MAX_LOOKAHEAD];
}

#endif
