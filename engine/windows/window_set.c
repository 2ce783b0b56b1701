#include "windows/window_set.h"

#include <math.h>
#include <stdlib.h>

window_set *windows_new(const wb_config *config, sample_set *samples, uint64_t segment_instructions,
                        uint64_t lead_in_instructions)
{
    const size_t features = config->features;
    window_set *const windows = calloc(1, sizeof *windows);
    if (!windows)
        return NULL;
    schedule_init(&windows->plan, segment_instructions, lead_in_instructions, config);
    windows->glimpses.unit_length = 1;
    windows->glimpses.features = features;
    windows->last_glimpse.instructions = 1;
    windows->rows = (sample_set){.regressors = 2 + features + WB_CODE_BUCKETS,
                                 .code_regressors = WB_CODE_BUCKETS,
                                 .features_are_costs = true,
                                 .limit = MAX_WINDOW_ROWS};
    windows->samples = samples;
    windows_use_true_costs(windows, 0);
    return windows;
}

void windows_use_true_costs(window_set *windows, size_t count)
{
    windows->true_costs = count;
    windows->rows.counters = sizeof(window_contents) / sizeof(double) + count;
}

void windows_free(window_set *windows)
{
    if (!windows)
        return;
    guidance_release(&windows->glimpses);
    calibration_release(&windows->weights);
    free(windows->rows.rows);
    free(windows);
}

static bool merge_rows(window_set *windows)
{
    size_t places[MAX_WINDOW_ROWS];
    if (!samples_merge(&windows->rows, places))
        return false;
    for (size_t i = 0; i < windows->samples->count; i++) {
        sample *const measured = sample_at(windows->samples, i);
        measured->window = places[measured->window];
    }
    for (size_t i = 0; i < MAX_LOOKAHEAD; i++)
        windows->rows_of_intervals[i] = places[windows->rows_of_intervals[i]];
    windows->first_unsettled_row = 0;
    return true;
}

/* For an open segment. NULL when out of memory. */
static sample *present_row(window_set *windows)
{
    sample_set *const rows = &windows->rows;
    const segment_plan *const own = schedule_ahead(&windows->plan, 0);
    sample *const last = rows->count ? sample_at(rows, rows->count - 1) : NULL;
    if (last && windows->has_row && windows->window == own->window && last->weight == own->weight)
        return last;
    if (samples_are_at_limit(rows) && !merge_rows(windows))
        return NULL;
    windows->has_row = true;
    windows->window = own->window;
    return samples_add(rows, (uint64_t)rows->totals[0], own->weight);
}

static window_contents *contents_of(const window_set *windows, sample *row)
{
    return (window_contents *)(row->values + windows->rows.regressors);
}

bool windows_add_interval(window_set *windows, const guidance *guide)
{
    sample *const row = present_row(windows);
    if (!row)
        return false;
    const interval_note *const note = guidance_note(guide, guide->described - 1);
    /* Instructions are added as the segment ends. */
    add_regressors(&windows->rows, contents_of(windows, row)->regressors, 0, note);
    if (guide->described % guide->unit_length == 0)
        contents_of(windows, row)->group_costs[note->of_unit.group] += guide->open_cost;
    windows->described += note->cost;
    windows->rows_of_intervals[(guide->described - 1) % MAX_LOOKAHEAD] = windows->rows.count - 1;
    return true;
}

size_t windows_record_interval(window_set *windows, const guidance *guide, uint64_t interval)
{
    const interval_note *const note = guidance_note(guide, interval);
    const size_t index = windows->rows_of_intervals[interval % MAX_LOOKAHEAD];
    sample *const row = sample_at(&windows->rows, index);
    /* The row may have been merged since, and have another weight. */
    contents_of(windows, row)->unsettled_cost += note->cost * note->window_weight / row->weight;
    if (windows->unsettled_cost == 0 || index < windows->first_unsettled_row)
        windows->first_unsettled_row = index;
    windows->unsettled_cost += note->cost;
    return index;
}

/* They are all one row's if the host is on time. Otherwise rows share them by their guessed costs. */
void windows_add_true_costs(window_set *windows, const double *costs)
{
    for (size_t i = windows->first_unsettled_row; i < windows->rows.count && windows->unsettled_cost > 0;
         i++) {
        window_contents *const contents = contents_of(windows, sample_at(&windows->rows, i));
        const double share = contents->unsettled_cost / windows->unsettled_cost;
        for (size_t j = 0; j < windows->true_costs; j++)
            contents->true_costs[j] += share * costs[j];
        contents->unsettled_cost = 0;
    }
    windows->unsettled_cost = 0;
}

static wb_description scaled_to(const wb_description *glimpse, uint64_t instructions)
{
    wb_description whole = *glimpse;
    whole.instructions = instructions;
    for (size_t j = 0; j < WB_MAX_FEATURES; j++)
        whole.costs[j] *= (double)instructions / (double)glimpse->instructions;
    return whole;
}

static void keep_glimpse(window_set *windows, const wb_description *glimpse)
{
    windows->last_glimpse = *glimpse;
    double *const code = windows->last_glimpse.code, total = 0;
    for (size_t i = 0; i < WB_CODE_BUCKETS; i++)
        total += code[i];
    for (size_t i = 0; i < WB_CODE_BUCKETS && total > 0; i++)
        code[i] /= total;
}

/* A glimpse is too short to tell much of the caches. Its code tells which windows a segment is like. */
static void add_glimpse(const window_set *windows, double *sums, uint64_t instructions,
                        const interval_note *glimpse)
{
    add_regressors(&windows->rows, sums, (double)instructions, glimpse);
    for (size_t i = 0; i < WB_CODE_BUCKETS; i++)
        sums[cost_index(&windows->rows) + 1 + i] += glimpse->cost * windows->last_glimpse.code[i];
}

/* A triggered segment is a row of its own, since its group is known only now. */
static void note_opening(window_set *windows, sample *row, const interval_note *glimpse)
{
    const segment_plan *const own = schedule_ahead(&windows->plan, 0);
    group_openings *const opened = &windows->groups[glimpse->of_unit.group];
    opened->open_cost += glimpse->cost;
    opened->was_drawn |= own->weight > 1;
    if (!own->is_triggered || (!opened->is_tagged && windows->tagged_groups == MAX_TAGGED_GROUPS))
        return;
    windows->tagged_groups += !opened->is_tagged;
    opened->is_tagged = true;
    opened->tagged_cost += glimpse->cost;
    row->group = glimpse->of_unit.group;
}

static bool add_open_segment(window_set *windows, uint64_t instructions, const interval_note *glimpse)
{
    sample *const row = present_row(windows);
    if (!row)
        return false;
    add_glimpse(windows, row->values, instructions, glimpse);
    row->instructions += instructions;
    note_opening(windows, row, glimpse);
    contents_of(windows, row)->regressors[0] += (double)instructions;
    windows->rows.measured += (double)instructions;
    windows->summary.windows += windows->is_counting;
    windows->is_counting = false;
    return true;
}

bool windows_end_segment(window_set *windows, uint64_t instructions, const wb_description *glimpse)
{
    guidance *const glimpses = &windows->glimpses;
    const wb_stage stage = schedule_ahead(&windows->plan, 0)->stage;
    if (glimpse)
        keep_glimpse(windows, glimpse);
    const wb_description whole = scaled_to(&windows->last_glimpse, instructions);
    const interval_note *const note = guidance_note(glimpses, windows->plan.now);
    if (!guidance_describe_costs(glimpses, &whole) ||
        (stage == WB_STAGE_OPEN && !add_open_segment(windows, instructions, note)))
        return false;
    guidance_ran(glimpses, windows->plan.now, stage == WB_STAGE_OPEN);
    add_glimpse(windows, windows->rows.totals, instructions, note);
    windows->has_row = stage == WB_STAGE_OPEN && !schedule_ahead(&windows->plan, 0)->is_triggered &&
                       !schedule_ahead(&windows->plan, 1)->is_triggered;
    windows->is_counting |= stage == WB_STAGE_COUNTED;
    windows->summary.lead_in_instructions += stage == WB_STAGE_LEAD_IN ? instructions : 0;
    windows->summary.counted_instructions += stage == WB_STAGE_COUNTED ? instructions : 0;
    schedule_advance(&windows->plan, (segment_costs){.glimpse = note->of_unit,

                                                     .glimpsed = note->cost,
                                                     .described = windows->described});
    windows->described = 0;
    return true;
}

/* The segments that a phase triggered stand for the rest of it too, unless a drawn window does. */
static double weight_of_tagged(const window_set *windows, size_t index)
{
    const group_openings *const own = &windows->groups[index];
    return own->was_drawn
               ? 1
               : 1 + fmax(windows->glimpses.groups.items[index].cost - own->open_cost, 0) / own->tagged_cost;
}

static bool calibrate_rows(window_set *windows)
{
    const sample_set *const rows = &windows->rows;
    calibration *const weights = &windows->weights;
    const size_t with_glimpses = rows->count - (sample_at(rows, rows->count - 1)->instructions == 0);
    if (!calibration_load(weights, rows, with_glimpses, (true_cost_range){0}))
        return false;
    for (observation *row = weights->rows; row < weights->rows + weights->count; row++)
        if (row->group != NO_GROUP)
            row->weight = weight_of_tagged(windows, row->group);
    /* Most rows mix the glimpses' groups, so those are not regressed on. */
    static const group_list no_groups;
    return calibrate(weights, &no_groups);
}

bool windows_calibrate(window_set *windows, group_list *groups, double *true_costs)
{
    if (!calibrate_rows(windows))
        return false;
    windows->unopened_share = calibration_unmeasured_share(&windows->weights, &windows->glimpses.groups);
    sample_set *const samples = windows->samples;
    for (size_t j = 0; j < samples->regressors; j++)
        samples->totals[j] = 0;
    for (size_t g = 0; g < groups->count; g++)
        groups->items[g].cost = 0;
    for (size_t j = 0; j < windows->true_costs; j++)
        true_costs[j] = 0;
    for (size_t i = 0; i < windows->weights.count; i++) {
        const window_contents *const contents = contents_of(windows, sample_at(&windows->rows, i));
        const double weight = windows->weights.rows[i].calibrated;
        for (size_t j = 0; j < samples->regressors; j++)
            samples->totals[j] += weight * contents->regressors[j];
        for (size_t g = 0; g < groups->count; g++)
            groups->items[g].cost += weight * contents->group_costs[g];
        for (size_t j = 0; j < windows->true_costs; j++)
            true_costs[j] += weight * contents->true_costs[j];
    }
    return true;
}

double window_prediction(const window_set *windows, size_t row, size_t first_true_cost,
                         const regression *model, const coefficients *solution)
{
    const window_contents *const contents = contents_of(windows, sample_at(&windows->rows, row));
    const size_t shared = windows->samples->regressors;
    double predicted = 0;
    for (size_t j = 0; j < model->regressors; j++)
        predicted += solution->slopes[j] * (j < shared ? contents->regressors[j]
                                                       : contents->true_costs[first_true_cost + j - shared]);
    for (size_t g = 0; g < model->groups; g++)
        predicted += solution->effects[g] * contents->group_costs[g];
    return predicted;
}
