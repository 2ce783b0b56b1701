#include "mix/outcome.h"

#include "base/interrupt.h"
#include "model/config/shape.h"
#include "report/result.h"

#include <math.h>
#include <stdlib.h>

/* The lane knows only what was measured, and nothing of how it was chosen. */
static void put_sampling(json_t *run, const runner *core, double seconds)
{
    const double detailed = (double)core->detailed / fmax((double)core->executed, 1);
    const double blocks = (double)core->predictors.past.kept;
    put(run, "detailed_fraction", make_number(detailed));
    put(run, "functional_fraction", make_number(1 - detailed));
    put(run, "replayed_fraction",
        make_number(blocks > 0 ? (1 - detailed) * fmin(core->predictors.learned_blocks / blocks, 1) : 0));
    put(run, "seconds", make_number(seconds));
    put(run, "model_seconds", make_number(seconds));
    put(run, "simulated_instructions", make_count(core->executed));
}

static json_t *core_result(const runner *core, const processor_orders *orders, const trial *way,
                           double seconds, mix_outcome *result)
{
    design copy = *orders->machine;
    experiment own = {.work = orders->workloads[core->number].work, .designs = &copy, .design_count = 1};
    own.work.outcome.interrupted = interrupt_signal() && !core->is_finished;
    const trial sampled = {.config = way->config, .warmup = way->warmup, .lane = core->lane};
    json_t *const run = run_result(&own, &sampled, 0, false);
    put_sampling(run, core, seconds);
    if (core->detailed < core->executed && machine_needs_clock(core->model))
        push(json_object_get(run, "warnings"),
             make_text("A prefetcher depends on time, and a mix warms without a clock. The confidence "
                       "interval does not allow for that; 'warmbit validate' shows any bias."));
    /* Nothing in a run shows it, and no built-in policy is known to do it. */
    if (core->detailed < core->executed && config_has(&copy.config, LLC) &&
        !part_is_built_in(copy.config.caches[LLC].replacement))
        push(json_object_get(run, "warnings"),
             make_text("If the plug-in policy lets one core capture the LLC, sampling can favour the wrong "
                       "core, and the confidence intervals do not allow for that. Check one mix with "
                       "'warmbit validate'."));
    cpi_term *const cpi = &result->cpis[core->number];
    *cpi = cpi_term_of(&own, &sampled, 0);
    cpi->residuals = ledger_residuals(&core->samples, core->lane);
    cpi->residual_count = core->samples.count;
    result->pace_errors[core->number] = (core->is_finished ? core->finish_time : core->clock) /
                                            cpi->sampled.value / (double)core->samples.instructions -
                                        1;
    result->pace_scatters[core->number] = ledger_pace_scatter(&core->samples);
    result->is_exact &= cpi->sampled.standard_error == 0;
    return run;
}

static json_t *progress_result(const processor *ran)
{
    json_t *const points = json_array();
    for (const moment *now = ran->moments; now < ran->moments + ran->moment_count; now++) {
        json_t *const instructions = json_array(), *const lines = json_array(), *const shares = json_array();
        for (size_t i = 0; i < ran->count; i++) {
            push(instructions, make_count(now->cores[i].instructions));
            push(lines, make_count(now->cores[i].lines));
            push(shares, make_number(ran->shared.llc ? round(1e4 * now->cores[i].llc_share) / 1e4 : NAN));
        }
        push(points, json_pack("{so so so so}", "cycle", make_number(round(now->cycle)), "instructions",
                               instructions, "memory_lines", lines, "llc_share", shares));
    }
    return points;
}

mix_outcome outcome_of(const processor *ran, const processor_orders *orders, const trial *way, double seconds)
{
    mix_outcome result = {.document = json_pack("{si}", "format", RESULT_FORMAT), .is_exact = true};
    json_t *const cores = json_array(), *const document = result.document;
    uint64_t counted = 0, measured = 0, executed = 0, detailed = 0;
    for (const runner *core = ran->cores; core < ran->cores + ran->count; core++) {
        push(cores, core_result(core, orders, way, seconds, &result));
        counted += core->samples.instructions;
        measured += wb_engine_summary(core->lane->engine).measured_instructions;
        executed += core->executed;
        detailed += core->detailed;
    }
    static const char *const common[] = {"version",    "method",   "warmup",       "seed",
                                         "confidence", "interval", "machine_name", "machine"};
    for (size_t i = 0; i < COUNT_OF(common); i++)
        if (json_object_get(json_array_get(cores, 0), common[i]))
            json_object_set(document, common[i], json_object_get(json_array_get(cores, 0), common[i]));
    put(document, "instructions", make_count(counted));
    put(document, "simulated_instructions", make_count(executed));
    put(document, "samples", make_count(ran->samples));
    put(document, "detailed_fraction", make_number((double)detailed / fmax((double)executed, 1)));
    put(document, "measured_fraction", make_number((double)measured / fmax((double)counted, 1)));
    put(document, "model_seconds", make_number(seconds));
    put(document, "cores", cores);
    put(document, "progress", progress_result(ran));
    return result;
}

void mix_outcome_release(mix_outcome *old)
{
    json_decref(old->document);
    for (size_t i = 0; i < MOST_MIX_CORES; i++)
        free(old->cpis[i].residuals);
    *old = (mix_outcome){0};
}
