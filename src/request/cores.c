#include "request/cores.h"

#include "base/quantity.h"
#include "base/words.h"

#include <errno.h>
#include <fcntl.h>
#include <string.h>

static bool is_option(const char *item, const char *name)
{
    return !strncmp(item, name, strlen(name)) && item[strlen(name)] == '=';
}

static bool add_core(mix *test, const workload *common, const char *value, bool is_trace, failure *why)
{
    if (test->count == MOST_MIX_CORES)
        return fail(why, "a mix has at most %d cores", MOST_MIX_CORES);
    mix_workload *const added = &test->workloads[test->count];
    *added = (mix_workload){.work = *common, .title = format_text("core %zu (%.200s)", test->count++, value)};
    added->work.trace = is_trace ? value : NULL;
    for (const mix_workload *other = test->workloads; other < added && is_trace && !strcmp(value, "-");
         other++)
        if (other->work.trace && !strcmp(other->work.trace, "-"))
            return fail(why, "only one core can read its trace from standard input");
    const bool good = is_trace || (split_words(value, &added->words, why) &&
                                   (added->words.count || fail(why, "the command is empty")));
    added->work.arguments = added->words.items;
    return good || fail_at(why, "%s", added->title);
}

static bool take_option(mix *test, const workload *common, const char *item, failure *why)
{
    const char *const value = strchr(item, '=') + 1;
    const int name_length = (int)(value - 1 - item);
    if (is_option(item, "core") || is_option(item, "core-trace"))
        return add_core(test, common, value, is_option(item, "core-trace"), why);
    if (test->count == 0)
        return fail(why, "--%.*s must follow the --core or --core-trace that it is for", name_length, item);
    mix_workload *const last = &test->workloads[test->count - 1];
    if (is_option(item, "core-input")) {
        last->input = value;
        return !last->work.trace || fail(why, "%s: a trace takes no --core-input", last->title);
    }
    const bool is_limit = is_option(item, "core-limit");
    return parse_quantity(value, QUANTITY_COUNT, is_limit, UINT64_C(1000000000000000000),
                          is_limit ? &last->work.limit : &last->work.skip, why) ||
           fail_at(why, "--%.*s", name_length, item);
}

/* Several programs cannot share Warmbit's own standard input. */
static bool open_input(mix_workload *core, bool is_alone, failure *why)
{
    if (core->work.trace)
        return (workload_open(&core->work, why) &&
                (is_alone || !work_has_windows(&core->work) ||
                 fail(why, "the recording holds only windows of its run, and the other cores must meet all "
                           "of it. Record it again with --record-all, or with a --limit of 1G or less"))) ||
               fail_at(why, "%s", core->title);
    if (is_alone && !core->input)
        return true;
    const char *const path = core->input ? core->input : "/dev/null";
    core->work.trace_descriptor = open(path, O_RDONLY | O_CLOEXEC);
    return core->work.trace_descriptor >= 0 ||
           fail(why, "%s: cannot read %s: %s", core->title, path, strerror(errno));
}

bool add_cores(const options *given, const workload *common, mix *test, failure *why)
{
    for (size_t i = 0; i < given->cores.count; i++)
        if (!take_option(test, common, given->cores.items[i], why))
            return false;
    for (mix_workload *core = test->workloads; core < test->workloads + test->count; core++) {
        core->work.is_in_mix = test->count > 1;
        core->work.may_rerun |= core->work.is_in_mix;
        if (!open_input(core, test->count == 1, why))
            return false;
    }
    return true;
}

bool check_mix_options(const options *given, const experiment *test, failure *why)
{
    for (const trial *way = test->trials; way < test->trials + test->trial_count; way++) {
        const wb_method method = way->config.method;
        if (method != WB_METHOD_GUIDED && method != WB_METHOD_FULL)
            return fail(why,
                        "--method %s cannot serve a mix: it chooses samples by one workload's instructions, "
                        "and the cores must be sampled at the same time. Use guided or full",
                        wb_method_name(method));
        if (way->config.warmup != WB_WARMUP_FULL && way->config.warmup != wb_method_default_warmup(method))
            return fail(why,
                        "--warmup %s cannot serve a mix, whose shared levels must see every core all the "
                        "time. Leave it out, or use full",
                        way->warmup);
    }
    const struct {
        bool is_given;
        const char *name, *reason;
    } refused[] = {
        {given->plan, "plan", "a plan is made for one workload"},
        {given->simpoints || given->weights || given->heaviest, "simpoints",
         "simpoints stand for one workload"},
        {given->unit || given->samples || given->window_start,
         given->unit      ? "unit"
         : given->samples ? "samples"
                          : "window-start",
         "its samples are set by --interval and --fraction"},
        {given->reweights.count, "reweight", "its cores have samples of their own"},
        {given->csv, "csv", "its samples are not kept; --json has every figure"},
    };
    for (size_t i = 0; i < COUNT_OF(refused); i++)
        if (refused[i].is_given)
            return fail(why, "--%s cannot serve a mix: %s", refused[i].name, refused[i].reason);
    return true;
}
