/* The first pass: how long the run is, and what its phases are. */
#include "plan/plan.h"
#include "plan/vectors.h"

#include <stdlib.h>

typedef struct survey {
    plan *made;
    const char *bb_path;
    output_file bb;
    uint64_t intervals;
    uint64_t vector_intervals; /* 0 if no vectors are wanted */
    vector_counter vector;
    wb_phases **phases; /* By selection; NULL for other methods than SimPoint */
} survey;

static bool take(void *context, const stretch *code, const block_table *table, failure *why)
{
    (void)why;
    survey *const pass = context;
    if (pass->vector_intervals)
        vector_count(&pass->vector, code, table);
    return true;
}

static bool end_vector(survey *pass, failure *why)
{
    for (size_t i = 0; i < pass->made->count; i++) {
        if (!pass->phases[i])
            continue;
        vector_project(&pass->vector, pass->phases[i]);
        if (!succeeded(wb_phases_end_vector(pass->phases[i]), why))
            return false;
    }
    if (pass->bb.stream)
        vector_write(&pass->vector, pass->bb.stream);
    vector_clear(&pass->vector);
    return true;
}

static bool end_interval(void *context, uint64_t instructions, failure *why)
{
    (void)instructions;
    survey *const pass = context;
    pass->intervals++;
    return !pass->vector_intervals || pass->intervals % pass->vector_intervals || end_vector(pass, why);
}

static void clear_survey(survey *pass)
{
    pass->intervals = 0;
    vector_release(&pass->vector);
    output_discard(&pass->bb);
    for (size_t i = 0; i < pass->made->count; i++) {
        wb_phases_free(pass->phases[i]);
        pass->phases[i] = NULL;
    }
}

static bool restart(void *context, failure *why)
{
    survey *const pass = context;
    clear_survey(pass);
    for (size_t i = 0; i < pass->made->count; i++) {
        const selection *const chosen = &pass->made->selections[i];
        if (chosen->method == WB_METHOD_SIMPOINT && !chosen->units) {
            pass->phases[i] = must_have(wb_phases_new(chosen->seed));
            pass->vector_intervals = chosen->unit_intervals;
        }
    }
    return !pass->bb_path || output_open(&pass->bb, pass->bb_path, why);
}

static bool run_survey(survey *pass, workload *work, failure *why)
{
    const consumer sink = {.context = pass, .take = take, .end_interval = end_interval, .restart = restart};
    if (!restart(pass, why) || !workload_execute_whole(work, &sink, why))
        return false;
    /* A short remainder would look like a phase of its own, with a whole vector's weight. */
    const uint64_t left = pass->vector_intervals ? pass->intervals % pass->vector_intervals : 0;
    if (left && (2 * left >= pass->vector_intervals || left == pass->intervals) && !end_vector(pass, why))
        return false;
    return !pass->bb.stream || output_commit(&pass->bb, why);
}

static bool choose_simpoints(selection *chosen, const wb_phases *phases, const plan_request *request,
                             failure *why)
{
    wb_simpoint *const points = allocate(request->max_k, sizeof(wb_simpoint));
    size_t count;
    const bool good = succeeded(wb_simpoints_choose(phases, request->max_k, points, &count), why);
    if (good)
        selection_take_points(chosen, points, request->heaviest ? keep_heaviest(points, count) : count);
    free(points);
    return good;
}

/* Asks an engine, so that they are the very units that it would measure without a plan. */
static bool choose_systematic(selection *chosen, uint64_t intervals, const plan_request *request,
                              failure *why)
{
    wb_config config = wb_config_default();
    config.method = WB_METHOD_SMARTS;
    config.fraction = request->fraction;
    config.seed = chosen->seed;
    config.unit_intervals = chosen->unit_intervals;
    wb_engine *engine = NULL;
    wb_status status = wb_engine_new(&config, NULL, &engine);
    for (uint64_t i = 0; i < intervals && status == WB_OK; i++) {
        wb_engine_step(engine);
        status = wb_engine_record(engine, 1, &(double){0});
    }
    chosen->count = status == WB_OK ? wb_engine_summary(engine).samples : 0;
    chosen->units = allocate(chosen->count, sizeof(wb_unit));
    wb_sample sample;
    for (size_t i = 0; i < chosen->count && wb_engine_sample(engine, i, &sample) == WB_OK; i++)
        chosen->units[i] = (wb_unit){
            .first = sample.first_instruction, .length = sample.instructions, .weight = sample.weight};
    wb_engine_free(engine);
    return succeeded(status, why) &&
           (chosen->count || fail(why, "the run is too short to hold a sample; raise --fraction"));
}

static bool choose(selection *chosen, const survey *pass, const wb_phases *phases,
                   const plan_request *request, failure *why)
{
    if (chosen->method == WB_METHOD_SIMPOINT)
        return choose_simpoints(chosen, phases, request, why);
    if (chosen->method == WB_METHOD_SMARTS)
        return choose_systematic(chosen, pass->intervals, request, why);
    const bool is_window = chosen->method == WB_METHOD_WINDOW;
    chosen->units = allocate(is_window ? 1 : request->clusters, sizeof(wb_unit));
    chosen->units[0] =
        (wb_unit){.first = request->window_start, .length = chosen->unit_intervals, .weight = 1};
    chosen->count = is_window ? 1
                              : wb_random_units(pass->intervals, chosen->unit_intervals, request->clusters,
                                                chosen->seed, chosen->units);
    return true;
}

bool plan_choose_units(plan *made, workload *work, const plan_request *request, failure *why)
{
    bool needs_survey = false;
    for (size_t i = 0; i < made->count; i++)
        needs_survey |= !made->selections[i].units && made->selections[i].method != WB_METHOD_WINDOW;
    survey pass = {
        .made = made, .bb_path = request->bb_path, .phases = allocate(made->count, sizeof(wb_phases *))};
    bool good = !needs_survey || run_survey(&pass, work, why);
    for (size_t i = 0; i < made->count && good; i++)
        good = made->selections[i].units || choose(&made->selections[i], &pass, pass.phases[i], request, why);
    clear_survey(&pass);
    free(pass.phases);
    return good;
}
