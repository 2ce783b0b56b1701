#include "windows/window_set.h"

#include <math.h>
#include <stdlib.h>

window_set *windows_new(const wb_config *config, uint64_t segment_instructions, uint64_t lead_in_instructions)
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
                                 .counters = 2 + features + MAX_GROUPS,
                                 .features_are_costs = true,
                                 .limit = MAX_WINDOW_ROWS};
    return windows;
}

void windows_free(window_set *windows)
{
    if (!windows)
        return;
    guidance_release(&windows->glimpses);
    free(windows->rows.rows);
    free(windows);
}

/* For an open segment. NULL when out of memory. */
static sample *present_row(window_set *windows)
{
    sample_set *const rows = &windows->rows;
    const segment_plan *const own = schedule_ahead(&windows->plan, 0);
    sample *const last = rows->count ? sample_at(rows, rows->count - 1) : NULL;
    if (last && windows->has_row && windows->window == own->window && last->weight == own->weight)
        return last;
    windows->has_row = true;
    windows->window = own->window;
    return samples_add(rows, (uint64_t)rows->totals[0], own->weight);
}

static double *described_in(const window_set *windows, sample *row)
{
    return row->values + windows->rows.regressors;
}

/* Where a row's costs by group begin, in what is described in it. */
static size_t first_group_cost(const window_set *windows)
{
    return cost_index(&windows->rows) + 1;
}

bool windows_add_interval(window_set *windows, const guidance *guide)
{
    sample *const row = present_row(windows);
    if (!row)
        return false;
    const interval_note *const note = guidance_note(guide, guide->described - 1);
    /* Instructions are added as the segment ends. */
    add_regressors(&windows->rows, described_in(windows, row), 0, note);
    if (guide->described % guide->unit_length == 0)
        described_in(windows, row)[first_group_cost(windows) + note->of_unit.group] += guide->open_cost;
    windows->described += note->cost;
    return true;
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
    row->cost += glimpse->cost;
    row->instructions += instructions;
    note_opening(windows, row, glimpse);
    described_in(windows, row)[0] += (double)instructions;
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
    schedule_advance(&windows->plan,
                     (segment_costs){note->of_unit, whole.code, note->cost, windows->described});
    windows->described = 0;
    return true;
}

static size_t count_with_glimpses(const sample_set *rows)
{
    return rows->count - (sample_at(rows, rows->count - 1)->instructions == 0);
}

sample_set rows_with_glimpses(const window_set *windows)
{
    sample_set rows = windows->rows;
    rows.count = count_with_glimpses(&rows);
    return rows;
}

/* The segments that a phase triggered stand for the rest of it too, unless a drawn window does. */
static double weight_of_tagged(const window_set *windows, size_t index)
{
    const group_openings *const own = &windows->groups[index];
    return own->was_drawn
               ? 1
               : 1 + fmax(windows->glimpses.groups.items[index].cost - own->open_cost, 0) / own->tagged_cost;
}

static void calibrate_rows(window_set *windows, sample_set *rows)
{
    for (size_t i = 0; i < rows->count; i++)
        if (sample_at(rows, i)->group != NO_GROUP)
            sample_at(rows, i)->weight = weight_of_tagged(windows, sample_at(rows, i)->group);
    /* Most rows mix the glimpses' groups, so those are not regressed on. */
    static const group_list no_groups;
    calibrate(rows, &no_groups, &windows->model);
    for (size_t i = 0; i < rows->count; i++)
        if (sample_at(rows, i)->group != NO_GROUP)
            sample_at(rows, i)->weight = 1;
}

void windows_calibrate(window_set *windows, sample_set *samples, group_list *groups)
{
    sample_set rows = rows_with_glimpses(windows);
    calibrate_rows(windows, &rows);
    for (size_t j = 0; j < samples->regressors; j++)
        samples->totals[j] = 0;
    for (size_t g = 0; g < groups->count; g++)
        groups->items[g].cost = 0;
    for (size_t i = 0; i < rows.count; i++) {
        sample *const row = sample_at(&rows, i);
        const double *const described = described_in(windows, row);
        for (size_t j = 0; j < samples->regressors; j++)
            samples->totals[j] += row->calibrated * described[j];
        for (size_t g = 0; g < groups->count; g++)
            groups->items[g].cost += row->calibrated * described[first_group_cost(windows) + g];
    }
}

double window_prediction(const window_set *windows, const sample *row, const regression *model,
                         const coefficients *solution)
{
    const double *const described = row->values + windows->rows.regressors;
    double predicted = 0;
    for (size_t j = 0; j < model->regressors; j++)
        predicted += solution->slopes[j] * described[j];
    for (size_t g = 0; g < model->groups; g++)
        predicted += solution->effects[g] * described[first_group_cost(windows) + g];
    return predicted;
}

size_t window_holding(const window_set *windows, uint64_t instruction, size_t from)
{
    const size_t count = count_with_glimpses(&windows->rows);
    while (from + 1 < count && sample_at(&windows->rows, from + 1)->first_instruction <= instruction)
        from++;
    return from;
}
