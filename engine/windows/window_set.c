#include "windows/window_set.h"

#include "estimate/merging.h"

#include <math.h>
#include <stdlib.h>

window_set *windows_new(wb_schedule *schedule, sample_set *samples)
{
    window_set *const windows = calloc(1, sizeof *windows);
    if (!windows) {
        wb_schedule_free(schedule);
        return NULL;
    }
    windows->schedule = schedule;
    windows->plan = wb_schedule_plan(schedule, 0);
    windows->last_plan.stage = WB_STAGE_COUNTED;
    windows->samples = samples;
    glimpse_log_init(&windows->glimpses, cost_index(samples) - 1);
    return windows;
}

void windows_free(window_set *windows)
{
    if (!windows)
        return;
    wb_schedule_free(windows->schedule);
    guidance_release(&windows->glimpses.segments);
    calibration_release(&windows->weights);
    for (size_t i = 0; i < windows->count; i++)
        free(windows->items[i]);
    free(windows);
}

static void merge_into(const window_set *windows, window *kept, window *other)
{
    const double weight = merged_weight(kept->weight, kept->glimpsed[0], other->weight, other->glimpsed[0]);
    const double factor = kept->weight / weight, other_factor = other->weight / weight;
    merge_values(kept->glimpsed, factor, other->glimpsed, other_factor, MAX_REGRESSORS);
    merge_values(kept->described, factor, other->described, other_factor, MAX_REGRESSORS);
    merge_values(kept->group_costs, factor, other->group_costs, other_factor, MAX_GROUPS);
    merge_values(&kept->unsettled_cost, factor, &other->unsettled_cost, other_factor, 1);
    merge_values(kept->true_costs, factor, other->true_costs, other_factor, windows->true_costs);
    kept->weight = weight;
    free(other);
}

static void merge_windows(window_set *windows)
{
    merge_candidate candidates[MAX_WINDOWS];
    size_t places[MAX_WINDOWS], kept = 0;
    for (size_t i = 0; i < MAX_WINDOWS; i++) {
        const window *const own = windows->items[i];
        candidates[i] = (merge_candidate){.index = i,
                                          .kind = 2 * own->tag + window_was_drawn(windows, i),
                                          .mass = own->weight * own->glimpsed[0]};
    }
    choose_merges(candidates, MAX_WINDOWS, places);
    for (size_t i = 0; i < MAX_WINDOWS; i++)
        if (places[i] == kept)
            windows->items[kept++] = windows->items[i];
        else
            merge_into(windows, windows->items[places[i]], windows->items[i]);
    windows->count = kept;
    for (size_t i = 0; i < windows->samples->count; i++) {
        sample *const measured = sample_at(windows->samples, i);
        measured->window = places[measured->window];
    }
    for (size_t i = 0; i < MAX_LOOKAHEAD; i++)
        windows->of_intervals[i] = places[windows->of_intervals[i]];
    windows->first_unsettled = 0;
}

/* A triggered segment is a window of its own, since its group is known only as it ends. */
static bool goes_on(const wb_segment_plan *last, const wb_segment_plan *next)
{
    return last->stage == WB_STAGE_OPEN && !last->is_triggered && !next->is_triggered &&
           last->window == next->window && last->weight == next->weight;
}

/* For an open segment. NULL when out of memory. */
static window *present_window(window_set *windows)
{
    if (!windows->has_added && !goes_on(&windows->last_plan, &windows->plan)) {
        if (windows->count == MAX_WINDOWS)
            merge_windows(windows);
        window *const added = calloc(1, sizeof *added + windows->true_costs * sizeof(double));
        if (!added)
            return NULL;
        added->weight = windows->plan.weight;
        added->tag = NO_GROUP;
        windows->items[windows->count++] = added;
    }
    windows->has_added = true;
    return windows->items[windows->count - 1];
}

bool windows_add_interval(window_set *windows, const guidance *guide)
{
    window *const own = present_window(windows);
    if (!own)
        return false;
    const interval_note *const note = guidance_note(guide, guide->described - 1);
    /* Instructions are added as the segment ends. */
    add_regressors(windows->samples, own->described, 0, note);
    if (guide->described % guide->unit_length == 0)
        own->group_costs[note->of_unit.group] += guide->open_cost;
    windows->of_intervals[(guide->described - 1) % MAX_LOOKAHEAD] = windows->count - 1;
    return true;
}

size_t windows_record_interval(window_set *windows, const guidance *guide, uint64_t interval)
{
    const interval_note *const note = guidance_note(guide, interval);
    const size_t index = windows->of_intervals[interval % MAX_LOOKAHEAD];
    window *const own = windows->items[index];
    /* It may have been merged since, and have another weight. */
    own->unsettled_cost += note->cost * note->window_weight / own->weight;
    if (windows->unsettled_cost == 0 || index < windows->first_unsettled)
        windows->first_unsettled = index;
    windows->unsettled_cost += note->cost;
    return index;
}

/* They are all one window's if the host is on time. Otherwise windows share them by their guessed costs. */
void windows_add_true_costs(window_set *windows, const double *costs)
{
    for (size_t i = windows->first_unsettled; i < windows->count && windows->unsettled_cost > 0; i++) {
        window *const own = windows->items[i];
        for (size_t j = 0; j < windows->true_costs; j++)
            own->true_costs[j] += own->unsettled_cost / windows->unsettled_cost * costs[j];
        own->unsettled_cost = 0;
    }
    windows->unsettled_cost = 0;
}

/* A glimpse is too short to tell much of the caches. Its code tells which windows a segment is like. */
static void add_glimpse(const window_set *windows, double *sums, uint64_t instructions,
                        const interval_note *glimpse)
{
    add_regressors(windows->samples, sums, (double)instructions, glimpse);
    for (size_t i = 0; i < WB_CODE_BUCKETS; i++)
        sums[windows->samples->regressors + i] += glimpse->cost * windows->glimpses.latest.code[i];
}

static void note_opening(window_set *windows, window *own, const interval_note *glimpse)
{
    group_openings *const opened = &windows->groups[glimpse->of_unit.group];
    opened->open_cost += glimpse->cost;
    opened->was_drawn |= windows->plan.weight > 1;
    if (!windows->plan.is_triggered || (!opened->is_tagged && windows->tagged_groups == MAX_TAGGED_GROUPS))
        return;
    windows->tagged_groups += !opened->is_tagged;
    opened->is_tagged = true;
    opened->tagged_cost += glimpse->cost;
    own->tag = glimpse->of_unit.group;
}

static bool add_open_segment(window_set *windows, uint64_t instructions, const interval_note *glimpse)
{
    window *const own = present_window(windows);
    if (!own)
        return false;
    add_glimpse(windows, own->glimpsed, instructions, glimpse);
    own->described[0] += (double)instructions;
    note_opening(windows, own, glimpse);
    windows->open_instructions += instructions;
    windows->summary.windows += windows->is_counting;
    windows->is_counting = false;
    return true;
}

bool windows_end_segment(window_set *windows, uint64_t instructions, const wb_description *glimpse)
{
    const wb_stage stage = windows->plan.stage;
    const interval_note *const note =
        glimpse_log_add(&windows->glimpses, instructions, glimpse, stage == WB_STAGE_OPEN);
    if (!note || (stage == WB_STAGE_OPEN && !add_open_segment(windows, instructions, note)))
        return false;
    add_glimpse(windows, windows->glimpsed, instructions, note);
    windows->last_plan = windows->plan;
    windows->has_added = false;
    windows->is_counting |= stage == WB_STAGE_COUNTED;
    windows->summary.lead_in_instructions += stage == WB_STAGE_LEAD_IN ? instructions : 0;
    windows->summary.counted_instructions += stage == WB_STAGE_COUNTED ? instructions : 0;
    if (!windows->schedule)
        return true;
    if (wb_schedule_end_segment(windows->schedule, instructions, glimpse) != WB_OK)
        return false;
    windows->plan = wb_schedule_plan(windows->schedule, 0);
    return true;
}

/* The segments that a phase triggered stand for the rest of it too, unless a drawn window does. */
static double weight_of(const window_set *windows, const window *own)
{
    if (own->tag == NO_GROUP || windows->groups[own->tag].was_drawn)
        return own->weight;
    const group_openings *const opened = &windows->groups[own->tag];
    const double unopened = windows->glimpses.segments.groups.items[own->tag].cost - opened->open_cost;
    return 1 + fmax(unopened, 0) / opened->tagged_cost;
}

static bool calibrate_on_glimpses(window_set *windows)
{
    calibration *const weights = &windows->weights;
    const size_t cost = cost_index(windows->samples);
    const size_t with_glimpses = windows->count - (windows->items[windows->count - 1]->glimpsed[0] == 0);
    if (!calibration_begin(weights, with_glimpses,
                           (population){.totals = windows->glimpsed,
                                        .columns = cost + 1 + WB_CODE_BUCKETS,
                                        .cost_column = cost,
                                        .features_are_costs = true,
                                        .observed = (double)windows->open_instructions}))
        return false;
    for (size_t i = 0; i < with_glimpses; i++) {
        const window *const own = windows->items[i];
        weights->rows[i] = (observation){.regressors = own->glimpsed,
                                         .weight = weight_of(windows, own),
                                         .cost = own->glimpsed[cost],
                                         .full_cost = own->glimpsed[cost],
                                         .group = NO_GROUP};
    }
    /* Most windows mix the glimpses' groups, so those are not regressed on. */
    static const group_list no_groups;
    return calibrate(weights, &no_groups);
}

bool windows_calibrate(window_set *windows, group_list *groups, double *true_costs)
{
    if (!calibrate_on_glimpses(windows))
        return false;
    windows->unopened_share =
        calibration_unmeasured_share(&windows->weights, &windows->glimpses.segments.groups);
    sample_set *const samples = windows->samples;
    for (size_t j = 0; j < samples->regressors; j++)
        samples->totals[j] = 0;
    for (size_t g = 0; g < groups->count; g++)
        groups->items[g].cost = 0;
    for (size_t j = 0; j < windows->true_costs; j++)
        true_costs[j] = 0;
    for (size_t i = 0; i < windows->weights.count; i++) {
        const window *const own = windows->items[i];
        const double weight = windows->weights.rows[i].calibrated;
        for (size_t j = 0; j < samples->regressors; j++)
            samples->totals[j] += weight * own->described[j];
        for (size_t g = 0; g < groups->count; g++)
            groups->items[g].cost += weight * own->group_costs[g];
        for (size_t j = 0; j < windows->true_costs; j++)
            true_costs[j] += weight * own->true_costs[j];
    }
    return true;
}

double window_prediction(const window_set *windows, size_t index, size_t first_true_cost,
                         const regression *model, const coefficients *solution)
{
    const window *const own = windows->items[index];
    const size_t shared = windows->samples->regressors;
    double predicted = 0;
    for (size_t j = 0; j < model->regressors; j++)
        predicted += solution->slopes[j] *
                     (j < shared ? own->described[j] : own->true_costs[first_true_cost + j - shared]);
    for (size_t g = 0; g < model->groups; g++)
        predicted += solution->effects[g] * own->group_costs[g];
    return predicted;
}
