#include "request/planning.h"

#include "plan/plan_file.h"
#include "plan/simpoint_files.h"
#include "request/trials.h"

#include <inttypes.h>
#include <math.h>
#include <stdlib.h>
#include <string.h>

enum { DEFAULT_CLUSTERS = 50 };

plan_request request_from(const options *given, uint64_t interval)
{
    return (plan_request){given->fraction,
                          given->samples ? given->samples : DEFAULT_CLUSTERS,
                          given->window_start / interval,
                          given->max_k,
                          given->heaviest,
                          given->bb};
}

static bool needs_units(const trial *one)
{
    return wb_method_has(one->config.method, WB_TRAIT_TAKES_UNITS) ||
           wb_warmup_has(one->choice.kind, WB_TRAIT_PROFILED);
}

static bool take_simpoint_files(const options *given, selection *chosen, failure *why)
{
    wb_simpoint *points;
    size_t count;
    const bool good = read_simpoints(given->simpoints, given->weights, &points, &count, why);
    if (good)
        selection_take_points(chosen, points, given->heaviest ? keep_heaviest(points, count) : count);
    free(points);
    return good;
}

static selection *selection_for(plan *made, const trial *one)
{
    return plan_select(made, one->config.method, one->config.seed, one->config.unit_intervals);
}

static bool make_plan(const options *given, experiment *test, plan *made, failure *why)
{
    for (const trial *one = test->trials; one < test->trials + test->trial_count; one++) {
        if (!needs_units(one))
            continue;
        selection *const chosen = selection_for(made, one);
        chosen->wants_matches |= one->choice.kind == WB_WARMUP_BHM;
        chosen->wants_reuse |=
            wb_warmup_has(one->choice.kind, WB_TRAIT_PROFILED) && one->choice.kind != WB_WARMUP_BHM;
        test->work.may_rerun |=
            chosen->method != WB_METHOD_WINDOW || wb_warmup_has(one->choice.kind, WB_TRAIT_PROFILED);
        if (chosen->method == WB_METHOD_SIMPOINT && given->simpoints &&
            !take_simpoint_files(given, chosen, why))
            return false;
    }
    const plan_request request = request_from(given, test->work.interval);
    if (!plan_choose_units(made, &test->work, &request, why) || !plan_profile(made, &test->work, why))
        return false;
    for (trial *one = test->trials; one < test->trials + test->trial_count; one++)
        if (needs_units(one) && !plan_equip(selection_for(made, one), test, one, why))
            return false;
    return true;
}

static bool adopt_setting(const char *name, uint64_t asked, uint64_t planned, uint64_t *setting, failure *why)
{
    *setting = planned;
    return !asked || asked == planned ||
           fail(why, "it was made with --%s %" PRIu64 "; leave that option out", name, planned);
}

static bool adopt_plan(const options *given, const plan *loaded, workload *work, failure *why)
{
    char *const identity = workload_identity(work);
    const bool same = !strcmp(identity, loaded->identity);
    free(identity);
    if (!same)
        return fail(why, "it was made for another program or other arguments: %.400s", loaded->workload);
    if (given->samples || given->unit || given->window_start || given->heaviest || given->simpoints)
        return fail(why,
                    "it fixes the samples already; give the options that choose them to 'warmbit profile'");
    if (given->host_cpu && !loaded->recording.shows_host_cpu)
        return fail(why, "it was made without --host-cpu; leave that option out");
    /* The two recorders count nearly alike, and the one that made the plan exactly so. */
    const recorder_kind asked = work->recording.recorder;
    work->recording = loaded->recording;
    if (given->recorder || !has_valgrind_recorder())
        work->recording.recorder = asked;
    return adopt_setting("interval", given->interval, loaded->interval, &work->interval, why) &&
           adopt_setting("skip", given->skip, loaded->skip, &work->skip, why) &&
           adopt_setting("limit", given->limit, loaded->limit, &work->limit, why);
}

static bool equip_from(const plan *loaded, experiment *test, failure *why)
{
    for (trial *one = test->trials + test->first_is_truth; one < test->trials + test->trial_count; one++) {
        const selection *chosen = loaded->selections;
        while (chosen < loaded->selections + loaded->count && chosen->method != one->config.method)
            chosen++;
        const char *const method = wb_method_name(one->config.method);
        if (!wb_method_has(one->config.method, WB_TRAIT_KNOWS_AHEAD))
            return fail(why, "--method %s picks its samples as it goes, and takes no plan", method);
        if (chosen == loaded->selections + loaded->count)
            return fail(why, "it has no samples for --method %s; make one with 'warmbit profile --method %s'",
                        method, method);
        if (!plan_equip(chosen, test, one, why))
            return false;
    }
    return true;
}

static bool run_with_stored_plan(const options *given, experiment *test, plan *loaded, failure *why)
{
    if (!plan_read(given->plan, loaded, why))
        return false;
    if (!adopt_plan(given, loaded, &test->work, why) ||
        !add_trials(given, loaded->selections[0].method, test, why) || !equip_from(loaded, test, why))
        return fail_at(why, "cannot use the plan %s", given->plan);
    return experiment_run(test, why) &&
           (test->work.outcome.interrupted || counts_agree(loaded->instructions, test->work.instructions) ||
            fail(why,
                 "cannot use the plan %s: it was made for a run of %" PRIu64
                 " instructions and this one had %" PRIu64 ", so the program or its input has changed",
                 given->plan, loaded->instructions, test->work.instructions));
}

/* An option that no method in use looks at would be ignored in silence. */
static bool check_method_options(const options *given, const experiment *test, failure *why)
{
    bool used[WB_METHOD_COUNT] = {false};
    for (size_t i = 0; i < test->trial_count; i++)
        used[test->trials[i].config.method] = true;
    if (!given->simpoints != !given->weights)
        return fail(why, "--simpoints and --weights go together");
    if (given->samples && !used[WB_METHOD_RANDOM])
        return fail(why, "--samples is for --method random");
    if (given->window_start && !used[WB_METHOD_WINDOW])
        return fail(why, "--window-start is for --method window");
    return !(given->simpoints || given->heaviest) || used[WB_METHOD_SIMPOINT] ||
           fail(why, "--simpoints and --heaviest are for --method simpoint");
}

/* A .simpts file does not say how long its intervals are, so a wrong --unit shows only in where the points
 * fall. */
static bool check_unit(experiment *test, failure *why)
{
    const trial *one = test->trials;
    while (one->config.method != WB_METHOD_SIMPOINT)
        one++;
    const wb_config *const config = &one->config;
    const wb_unit *const last = &config->units[config->unit_count - 1];
    const double unit = (double)(config->unit_intervals * test->work.interval),
                 run = (double)test->work.instructions;
    const double covered = (double)((last->first + last->length) * test->work.interval) / run;
    if (test->work.outcome.interrupted)
        return true;
    if (wb_engine_summary(one->lane->engine).samples == 0)
        return fail(why,
                    "every simpoint lies past the run's end at %.0f instructions. --unit is %.0f; it must be "
                    "the interval that the vectors were made with, from this program and input",
                    run, unit);
    /* The chance that so many points all lie this early */
    if (covered < 0.5 && pow(covered, (double)config->unit_count) < 0.02)
        text_list_add(&test->work.outcome.warnings,
                      format_text("All simpoints lie in the first %.2g%% of the run. --unit is %.0f; if the "
                                  "vectors were made with a longer interval, the wrong code was measured.",
                                  100 * covered, unit));
    return true;
}

bool run_with_plans(const options *given, experiment *test, failure *why)
{
    plan made = {0};
    const bool good =
        given->plan
            ? run_with_stored_plan(given, test, &made, why)
            : add_trials(given, given->simpoints ? WB_METHOD_SIMPOINT : WB_METHOD_GUIDED, test, why) &&
                  check_method_options(given, test, why) && make_plan(given, test, &made, why) &&
                  experiment_run(test, why) && (!given->simpoints || check_unit(test, why));
    plan_release(&made);
    return good;
}
