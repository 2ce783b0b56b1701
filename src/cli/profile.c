#include "base/quantity.h"
#include "cli/commands.h"
#include "cli/simulate.h"
#include "plan/plan_file.h"
#include "plan/simpoint_files.h"
#include "report/table.h"
#include "request/planning.h"
#include "request/trials.h"

#include <stdlib.h>

static bool add_selection(const options *given, const char *name, plan *made, failure *why)
{
    wb_method method;
    if (!parse_method(name, &method, why))
        return fail_at(why, "--method");
    if (!wb_method_has(method, WB_TRAIT_KNOWS_AHEAD))
        return fail(why, "--method %s needs no plan; profile is for smarts, random, window and simpoint",
                    name);
    selection *const chosen =
        plan_select(made, method, given->seed, unit_intervals(given, method, made->interval));
    chosen->wants_reuse = chosen->wants_matches = given->output;
    return true;
}

static const selection *simpoint_selection(const plan *made)
{
    for (size_t i = 0; i < made->count; i++)
        if (made->selections[i].method == WB_METHOD_SIMPOINT)
            return &made->selections[i];
    return NULL;
}

/* A plan holds what every warm-up needs, so --warmup is only checked. */
static bool add_selections(const options *given, plan *made, failure *why)
{
    const bool wants_files = given->bb || given->simpoints || given->weights;
    if (!given->output && !wants_files)
        return fail(why, "give --output PLAN");
    warmup_choice unused;
    for (size_t i = 0; i < given->warmups.count; i++)
        if (!parse_warmup(given->warmups.items[i], &unused, why))
            return fail_at(why, "--warmup");
    if (given->methods.count == 0)
        return (wants_files || add_selection(given, "random", made, why)) &&
               add_selection(given, "simpoint", made, why);
    for (size_t i = 0; i < given->methods.count; i++)
        if (!add_selection(given, given->methods.items[i], made, why))
            return false;
    return !wants_files || simpoint_selection(made) ||
           fail(why, "--bb, --simpoints and --weights are for --method simpoint");
}

static bool write_points(const options *given, const selection *chosen, failure *why)
{
    wb_simpoint *const points = allocate(chosen->count, sizeof(wb_simpoint));
    for (size_t i = 0; i < chosen->count; i++)
        points[i] = (wb_simpoint){chosen->units[i].first / chosen->unit_intervals, chosen->units[i].weight};
    const bool written = write_simpoints(given->simpoints, given->weights, points, chosen->count, why);
    free(points);
    return written;
}

static bool write_plan(const char *path, plan *made, const workload *work, failure *why)
{
    json_t *const about = json_pack("{so}", "program", program_result(work));
    made->workload = show_workload(about);
    made->instructions = work->instructions;
    json_t *const document = plan_to_json(made);
    const bool written = write_document(document, path, why);
    json_decref(document);
    json_decref(about);
    return written;
}

static bool profile(const options *given, workload *work, plan *made, failure *why)
{
    *made = (plan){.identity = workload_identity(work),
                   .interval = work->interval,
                   .skip = work->skip,
                   .limit = work->limit,
                   .recording = work->recording};
    work->may_rerun = given->output;
    const plan_request request = request_from(given, work->interval);
    if (!add_selections(given, made, why) || !check_outputs(given, why) ||
        !plan_choose_units(made, work, &request, why) || !plan_profile(made, work, why) ||
        (given->output && !write_plan(given->output, made, work, why)) ||
        (simpoint_selection(made) && !write_points(given, simpoint_selection(made), why)))
        return false;
    for (size_t i = 0; i < made->count && !given->quiet; i++)
        fprintf(stderr, "warmbit: %s chose %zu samples from %s instructions\n",
                wb_method_name(made->selections[i].method), made->selections[i].count,
                format_count((double)work->instructions).text);
    print_warnings(given, work);
    return true;
}

bool command_profile(const options *given, int *status, failure *why)
{
    workload work = {0};
    plan made = {0};
    const bool good = describe_workload(given, &work, why) && profile(given, &work, &made, why);
    *status = work.outcome.exit_status;
    plan_release(&made);
    workload_release(&work);
    return good;
}
