#include "request/trials.h"

#include "tuning.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

enum { MAX_SIMULATED_MACHINES = 2048, CLUSTER_INSTRUCTIONS = 1000000, WINDOW_INSTRUCTIONS = 100000000 };

uint64_t unit_intervals(const options *given, wb_method method, uint64_t interval)
{
    /* SimPoint's users know its unit as the interval. */
    if (method == WB_METHOD_SIMPOINT && given->interval && !given->unit)
        return 1;
    const uint64_t usual = method == WB_METHOD_WINDOW                                   ? WINDOW_INSTRUCTIONS
                           : method == WB_METHOD_RANDOM || method == WB_METHOD_SIMPOINT ? CLUSTER_INSTRUCTIONS
                                                                                        : 0;
    return ((given->unit ? given->unit : usual) + interval - 1) / interval;
}

/* A long recording's length is known, so it gets from the start the fraction that a live run ends with. */
static double default_fraction(const workload *work)
{
    if (!work_has_windows(work))
        return 0;
    const recorded_run *const run = &work->recorded->run;
    const double left = (double)run->instructions - (double)work->skip,
                 length = work->limit ? fmin(left, (double)work->limit) : left;
    return length > long_run_instructions ? fmin(usual_fraction * sqrt(long_run_instructions / length),
                                                 open_share(run) / open_per_detailed)
                                          : 0;
}

static trial *add_trial(const options *given, experiment *test, wb_method method, warmup_choice warmup)
{
    /* A warm-up that adapts to the machine would move the samples, and separate runs would not be paired. */
    if (warmup.kind == WB_WARMUP_DEFAULT && test->work.recorded && wb_method_has(method, WB_TRAIT_GUIDED))
        warmup = (warmup_choice){.kind = WB_WARMUP_FIXED, .parameter = 1, .alpha = 1, .beta = 1};
    if (warmup.kind == WB_WARMUP_DEFAULT)
        warmup.kind = method == WB_METHOD_FULL ? WB_WARMUP_FULL : wb_method_default_warmup(method);
    wb_config config = wb_config_default();
    config.method = method;
    config.warmup = warmup.kind;
    config.warmup_parameter = warmup.parameter;
    config.fraction = given->fraction > 0 ? given->fraction : default_fraction(&test->work);
    config.confidence = given->confidence;
    config.seed = given->seed;
    config.interval_instructions = test->work.interval;
    config.unit_intervals = unit_intervals(given, method, test->work.interval);
    /* Priming takes a share of the unit, which must therefore be divisible. */
    if (warmup.kind == WB_WARMUP_PRIME && !config.unit_intervals)
        config.unit_intervals = 10;
    test->trials = reserve(test->trials, &test->trial_capacity, test->trial_count + 1, sizeof(trial));
    trial *const added = &test->trials[test->trial_count++];
    *added =
        (trial){.config = config, .first_method = method, .choice = warmup, .warmup = format_warmup(&warmup)};
    return added;
}

static bool add_pair(const options *given, experiment *test, wb_method method, const char *warmup_text,
                     failure *why)
{
    warmup_choice warmup = {.alpha = 1, .beta = 1};
    if (warmup_text && !parse_warmup(warmup_text, &warmup, why))
        return fail_at(why, "--warmup");
    const char *const problem = wb_pair_problem(method, warmup.kind);
    if (problem)
        return fail(why, "--method %s does not go with --warmup %s: %s", wb_method_name(method), warmup_text,
                    problem);
    const bool takes_units = wb_method_has(method, WB_TRAIT_TAKES_UNITS);
    if (given->error > 0 && (takes_units || wb_warmup_has(warmup.kind, WB_TRAIT_PROFILED) || given->plan))
        return fail(
            why,
            "--error does not go with --method %s%s: its samples are fixed, so there is no fraction to raise",
            wb_method_name(method), takes_units ? "" : " and a profile");
    /* Where the seed moves no sample, more seeds would only repeat the run. */
    const bool seeded =
        method != WB_METHOD_FULL && method != WB_METHOD_WINDOW && !given->plan && !given->simpoints;
    const uint64_t seeds = given->command == VALIDATE && seeded ? given->seeds : 1;
    if ((test->trial_count + seeds) * test->design_count > MAX_SIMULATED_MACHINES)
        return fail(why, "machines times methods times seeds is more than %d, which is the limit",
                    MAX_SIMULATED_MACHINES);
    for (uint64_t i = 0; i < seeds; i++)
        add_trial(given, test, method, warmup)->config.seed += i;
    return true;
}

/* METHOD goes with every --warmup; METHOD/WARMUP is one pair. */
static bool add_method(const options *given, experiment *test, const char *text, failure *why)
{
    text_list pieces = split_text(text, '/');
    wb_method method;
    bool good = (pieces.count <= 2 || fail(why, "'%s' is not METHOD or METHOD/WARMUP", text)) &&
                parse_method(pieces.items[0], &method, why);
    if (!good)
        failure_locate(why, "--method");
    else if (pieces.count == 2 || given->warmups.count == 0)
        good = add_pair(given, test, method, pieces.items[1], why);
    for (size_t i = 0; good && pieces.count == 1 && i < given->warmups.count; i++)
        good = add_pair(given, test, method, given->warmups.items[i], why);
    text_list_free(&pieces);
    return good;
}

bool add_trials(const options *given, wb_method default_method, experiment *test, failure *why)
{
    if (given->command != VALIDATE && (given->methods.count > 1 || given->warmups.count > 1))
        return fail(why, "only 'warmbit validate' takes more than one method or warm-up");
    if (!(given->confidence >= 0.5 && given->confidence < 1))
        return fail(why, "--confidence must be at least 50%% and below 100%%");
    if (given->fraction > given->max_fraction)
        return fail(why, "--fraction is above --max-fraction");
    if (test->first_is_truth)
        add_trial(given, test, WB_METHOD_FULL, (warmup_choice){.kind = WB_WARMUP_DEFAULT});
    for (size_t i = 0; i == 0 || i < given->methods.count; i++)
        if (!add_method(given, test,
                        given->methods.count ? given->methods.items[i] : wb_method_name(default_method), why))
            return false;
    /* The default start in full detail could already exceed a low limit. */
    for (size_t i = 0; i < test->trial_count && given->fraction == 0 && given->max_fraction < 1; i++) {
        double *const fraction = &test->trials[i].config.fraction;
        *fraction = fmin(given->max_fraction, *fraction > 0 ? *fraction : usual_fraction);
    }
    return true;
}
