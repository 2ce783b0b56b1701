/* `run`, `compare` and `validate` with --core. */
#include "cli/simulate.h"

#include "base/clock.h"
#include "base/interrupt.h"
#include "base/output_file.h"
#include "base/quantity.h"
#include "mix/alone.h"
#include "mix/result.h"
#include "report/progress.h"
#include "request/cores.h"
#include "request/trials.h"

#include <errno.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

static void show_mix_progress(void *context, const processor *running)
{
    if (!running) {
        show_progress(context, NULL, 0);
        return;
    }
    if (!progress_is_due(context))
        return;
    size_t finished = 0;
    double instructions = 0;
    for (const runner *core = running->cores; core < running->cores + running->count; core++) {
        finished += core->is_finished;
        instructions += (double)core->executed;
    }
    char text[160];
    snprintf(text, sizeof text, "warmbit: %s instructions, %zu of %zu cores finished",
             format_count(instructions).text, finished, running->count);
    progress_draw(context, text);
}

static bool check_inputs_survive(const options *given, const mix *test, failure *why)
{
    const char *const outputs[] = {given->json, given->html, given->csv, given->code_files};
    for (const mix_workload *core = test->workloads; core < test->workloads + test->count; core++)
        for (size_t i = 0; i < COUNT_OF(outputs); i++)
            if (same_file(outputs[i], core->work.trace ? core->work.trace : core->work.arguments[0]) ||
                same_file(outputs[i], core->input))
                return fail(why, "%s is named twice, and writing it would destroy the other use", outputs[i]);
    return true;
}

static bool prepare_alone_folder(const options *given, mix *test, failure *why)
{
    test->alone_folder = given->alone_results;
    for (size_t i = 0; i < given->plugins.count; i++)
        test->plugin_stamp = stamp_plugin(test->plugin_stamp, given->plugins.items[i]);
    return !test->alone_folder ||
           ((mkdir(test->alone_folder, 0777) == 0 || errno == EEXIST) &&
            access(test->alone_folder, W_OK | X_OK) == 0) ||
           fail(why, "cannot write in %s: %s", test->alone_folder, strerror(errno));
}

static json_t *make_mix_result(const options *given, const mix *test)
{
    if (given->command == VALIDATE)
        return mix_validation_result(test);
    json_t *const result = mix_trial_result(test, test->asked.first_is_truth);
    if (test->asked.first_is_truth)
        put(result, "full", mix_trial_result(test, 0));
    return result;
}

static bool simulate_several(const options *given, mix *test, int *status, failure *why)
{
    progress_line line = {0};
    test->progress = !given->quiet && isatty(STDERR_FILENO) ? show_mix_progress : NULL;
    test->progress_context = &line;
    test->asked.wants_functions = false;
    if (!add_trials(given, WB_METHOD_GUIDED, &test->asked, why) ||
        !check_mix_options(given, &test->asked, why) || !mix_prepare(test, why) ||
        !prepare_alone_folder(given, test, why) || !mix_run(test, why))
        return false;
    for (const mix_workload *core = test->workloads; core < test->workloads + test->count; core++)
        for (size_t i = 0; i < core->work.outcome.code_files.count; i++)
            text_list_add(&test->asked.work.outcome.code_files,
                          copy_text(core->work.outcome.code_files.items[i]));
    json_t *const document = make_mix_result(given, test);
    const bool good = report_result(given, &test->asked, document, why);
    json_decref(document);
    *status = interrupt_signal() ? EXIT_SIGNAL_BASE + interrupt_signal() : 0;
    for (size_t i = 0; i < test->asked.trial_count; i++)
        *status = test->trials[i].missed_target ? EXIT_TARGET_MISSED : *status;
    return good;
}

/* One core is a plain run, under any method. */
static bool simulate_one(const options *given, mix *test, result_maker *make_result, int *status,
                         failure *why)
{
    test->asked.work = test->workloads->work;
    test->workloads->work = (workload){0};
    return run_and_report(given, &test->asked, make_result, present_as_one_core, status, why) ||
           fail_at(why, "%s", test->workloads->title);
}

bool simulate_mix(const options *given, result_maker *make_result, int *status, failure *why)
{
    mix test = {0};
    const bool good = prepare_experiment(given, &test.asked, why) &&
                      add_cores(given, &test.asked.work, &test, why) &&
                      check_inputs_survive(given, &test, why) &&
                      (test.count == 1 ? simulate_one(given, &test, make_result, status, why)
                                       : simulate_several(given, &test, status, why));
    mix_release(&test);
    return good;
}
