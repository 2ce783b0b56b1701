#include "run/estimates/warnings.h"

#include "base/quantity.h"
#include "model/champsim/module.h"
#include "run/estimates/estimates.h"
#include "tuning.h"

#include <inttypes.h>
#include <math.h>
#include <stdlib.h>
#include <string.h>

enum { NAMED_FUNCTIONS = 3 };

static const char too_little_of_part[] =
    "The recording holds too little of this part of the run. Record it again with this --skip and --limit.";

static void warn_of_missing_interval(const trial *one, const wb_summary *summary, text_list *warnings)
{
    const wb_config *const config = &one->lane->config;
    if (summary->samples == 0)
        text_list_add(warnings, copy_text("No sample was taken before the run ended, so there is no "
                                          "estimate. Use the default method."));
    else if (!summary->has_intervals)
        text_list_add(
            warnings,
            format_text("The %s method does not sample at random, so it supports no confidence interval.",
                        wb_method_name(config->method)));
    else
        text_list_add(warnings,
                      format_text("Too few samples for a confidence interval: %zu, where %d are needed%s. %s",
                                  summary->samples, WB_MIN_SAMPLES,
                                  summary->samples == 1 ? ", and one stretch says little of the rest" : "",
                                  wb_method_has(config->method, WB_TRAIT_TAKES_UNITS) ? "Raise --samples."
                                  : lane_is_guided(one->lane)
                                      ? "Raise --fraction or leave it out, or use --error."
                                      : "Raise --fraction, or use --error or --method guided."));
}

static void warn_of_unmeasured(const workload *work, const lane *sampled, double share, text_list *warnings)
{
    const hot_list *const code = &sampled->unmeasured;
    char *names = NULL;
    for (size_t i = 0; i < code->count && i < NAMED_FUNCTIONS; i++) {
        char *const name =
            format_text("%s (%.1f%%)", code->functions[i].name, 100 * share * code->functions[i].share);
        append_listed(&names, name);
        free(name);
    }
    text_list_add(
        warnings,
        format_text("About %.1f%% of the run's expected cost is unlike any sample, mostly in %s. Its cycles "
                    "are a guess, which widens any confidence interval. Raise --fraction%s to measure it.",
                    100 * share, names,
                    !lane_has_lost_code(sampled) ? ""
                    : work->recorded             ? " or record again with --record-all"
                                                 : " or use --record-all"));
    free(names);
}

static void warn_of_thin_recording(const experiment *test, const trial *one, text_list *warnings)
{
    const double held = open_share(&test->work.recorded->run), asked = one->config.fraction;
    if (one->missed_target)
        text_list_add(
            warnings,
            asked >= test->max_fraction
                ? format_text("The error target of %g%% was not met within --max-fraction %g%%.",
                              100 * test->error, 100 * test->max_fraction)
                : format_text("The error target of %g%% was not met: the recording holds too little of "
                              "the run. Record it again with --fraction 1%% or --record-all.",
                              100 * test->error));
    else if (asked > held)
        text_list_add(
            warnings,
            format_text("The recording holds too little to simulate %g%% in detail: its windows are "
                        "%.3g%% of the run. Record it again with --fraction %g%%.",
                        100 * asked, 100 * held, 100 * asked));
    else if (wb_engine_summary(one->lane->engine).samples < WB_MIN_SAMPLES &&
             (test->work.skip || test->work.limit))
        text_list_add(warnings, copy_text(too_little_of_part));
}

static void warn_of_sampling(const experiment *test, const trial *one, size_t design_index,
                             text_list *warnings)
{
    const wb_summary summary = wb_engine_summary(one->lane->engine);
    if (summary.samples == 0 && work_has_windows(&test->work) && !test->work.outcome.interrupted) {
        text_list_add(warnings, copy_text(too_little_of_part));
        return;
    }
    if (isnan(estimated_rate(one, design_index, CYCLES).low))
        warn_of_missing_interval(one, &summary, warnings);
    if (one->lane->unmeasured.count)
        warn_of_unmeasured(&test->work, one->lane, summary.unlike_share, warnings);
    if (summary.samples && summary.samples < one->config.unit_count && !test->work.outcome.interrupted)
        text_list_add(
            warnings,
            format_text(
                "Only %zu of the %zu planned samples lie within the run. If they came from a .simpts file, "
                "--unit must be the interval that its vectors were made with.",
                summary.samples, one->config.unit_count));
    /* Under a guided method, what stays cold is counted into the interval. */
    if (summary.capped_needs && !lane_is_guided(one->lane))
        text_list_add(
            warnings,
            format_text("In %zu of %zu warm-ups the SRAMs never became warm, held back mostly by %s; "
                        "the CPI may be biased. --method guided keeps large structures warm.",
                        summary.capped_needs, summary.needs, summary.slowest_sram));
    const double in_detail = (double)summary.detailed_instructions / fmax((double)summary.instructions, 1);
    if (one->config.method == WB_METHOD_SMARTS && one->config.fraction > 0 &&
        in_detail > clear_excess * one->config.fraction && summary.mean_warmup > 1)
        text_list_add(warnings,
                      format_text("%.3g%% ran in detail, not %.3g%%. --fraction spaces SMARTS's samples as "
                                  "if each had one interval of detailed warm-up, and --warmup %s takes more.",
                                  100 * in_detail, 100 * one->config.fraction, one->warmup));
    if (work_has_windows(&test->work))
        warn_of_thin_recording(test, one, warnings);
    else if (one->missed_target)
        text_list_add(warnings,
                      format_text("The error target of %g%% was not met within --max-fraction %g%%.",
                                  100 * test->error, 100 * test->max_fraction));
}

/* Which requests are dropped turns on single cycles, and warming's clock only predicts them. */
static void warn_of_dropped_prefetches(const trial *one, size_t design_index, text_list *warnings)
{
    const inventory *const owned = machine_inventory(one->lane->machines->members[design_index].model);
    for (const named_counter *named = owned->names; named < owned->names + owned->name_count; named++) {
        if (named->part || strcmp(named->name, "prefetches_dropped") != 0)
            continue;
        const double dropped = rate_of(one, design_index, named->counter),
                     issued = rate_of(one, design_index, event_counter(named->owner, PREFETCHES));
        if (dropped - issued > least_excess_drops)
            text_list_add(warnings,
                          format_text("Most prefetches into %s are dropped for lack of an MSHR, and warming "
                                      "can only estimate which. The confidence interval does not allow for "
                                      "that; 'warmbit validate' shows any bias.",
                                      structure_names[named->owner]));
    }
}

static void warn_of_part(const lane *own, const part_record *part, bool is_sampled, text_list *warnings)
{
    const char *const kind = part_kind_names[part->part->kind], *const where = structure_names[part->owner];
    const text_list caveats = module_caveats(part->part, part->owner);
    for (size_t i = 0; i < caveats.count; i++)
        text_list_add(warnings,
                      format_text("The %s %s in %s %s.", kind, part->part->name, where, caveats.items[i]));
    /* A module needs no warm bits while it sees all of the run, or a twin checks its lead-in. */
    const bool sees_enough = module_path(part->part) &&
                             (lane_is_guided(own) ? !lane_has_lost_code(own) || is_predictor(part->owner)
                                                  : wb_warmup_has(own->config.warmup, WB_TRAIT_CONTINUOUS));
    if (part->has_own_tables && is_sampled && !sees_enough)
        text_list_add(
            warnings,
            format_text("The %s %s in %s keeps state outside SRAMs. Warm-up reaches it, but its warmth is "
                        "not measured, so the confidence interval does not allow for it. 'warmbit "
                        "validate' shows any bias%s.",
                        kind, part->part->name, where,
                        lane_has_lost_code(own) ? ", and --record-all leaves a live run no gaps" : ""));
}

/* Cold lines always add a little. That is worth saying if a recording was made for less, or if it is much. */
static void warn_of_cold_cache(const experiment *test, const trial *one, size_t design_index,
                               text_list *warnings)
{
    const machine_config *const config = &test->designs[design_index].config;
    const structure last = config_last_level(config);
    const uint64_t size = config->caches[last].size,
                   served = test->work.recorded ? test->work.recorded->run.cache_bytes : size;
    const double share =
        cycle_error(one, design_index, FROM_MEMORY).below / rate_of(one, design_index, CYCLES);
    const double cold_accesses = estimated_share(one, design_index, event_counter(last, SRAM_COLD_ACCESSES),
                                                 event_counter(last, SRAM_ACCESSES));
    if (!(share > tolerated_cold_share || (size > served && cold_accesses > noteworthy_share)))
        return;
    char *const advice =
        test->work.recorded
            ? format_text("The recording is for caches of up to %s; record again with --for-cache %s",
                          format_bytes(served).text, format_bytes(size > served ? size : 2 * served).text)
            : copy_text("--record-all keeps it warm");
    text_list_add(
        warnings,
        format_text("The %s was still partly cold in the windows, which may explain %.1f%% of the cycles "
                    "and widens the confidence interval. %s.",
                    structure_names[last], 100 * fmin(share, 1), advice));
    free(advice);
}

static void warn_of_machine(const experiment *test, const trial *one, size_t design_index,
                            text_list *warnings)
{
    const text_list *const notes = &test->designs[design_index].notes;
    for (size_t i = 0; i < notes->count; i++)
        text_list_add(warnings, copy_text(notes->items[i]));
    if (wb_engine_window_summary(one->lane->engine).counted_instructions)
        warn_of_cold_cache(test, one, design_index, warnings);
    const wb_summary summary = wb_engine_summary(one->lane->engine);
    const team_member *const member = &one->lane->machines->members[design_index];
    if (lane_is_guided(one->lane) && summary.detailed_instructions < summary.instructions &&
        machine_needs_clock(member->model) && !member->has_clock)
        text_list_add(
            warnings,
            copy_text("A prefetcher depends on time, and was warmed without a clock. The confidence interval "
                      "does not allow for that; 'warmbit validate' shows any bias."));
    if (member->has_clock && summary.detailed_instructions < summary.instructions)
        warn_of_dropped_prefetches(one, design_index, warnings);
    const inventory *const owned = machine_inventory(member->model);
    for (const part_record *part = owned->parts; part < owned->parts + owned->part_count; part++)
        warn_of_part(one->lane, part, summary.detailed_instructions < summary.instructions, warnings);
}

text_list run_warnings(const experiment *test, const trial *one, size_t design_index)
{
    text_list warnings = {0};
    const outcome *const ended = &test->work.outcome;
    if (ended->interrupted)
        text_list_add(&warnings, copy_text("This is a partial result: the run was interrupted."));
    for (size_t i = 0; i < ended->warnings.count; i++)
        text_list_add(&warnings, copy_text(ended->warnings.items[i]));
    if (ended->threads > 1)
        text_list_add(&warnings,
                      format_text("%" PRIu32 " threads in %" PRIu32
                                  " process%s took turns on the one simulated core, "
                                  "each process in its own address space.%s",
                                  ended->threads, ended->processes, ended->processes == 1 ? "" : "es",
                                  test->work.recording.recorder == RECORDER_VALGRIND &&
                                          ended->threads > ended->processes
                                      ? " Under Valgrind a thread that spins keeps its turn, and its "
                                        "spinning is counted; --recorder native moves on at once."
                                      : ""));
    warn_of_sampling(test, one, design_index, &warnings);
    warn_of_machine(test, one, design_index, &warnings);
    const double unclassified = estimated_rate(one, design_index, UNCLASSIFIED).value;
    if (unclassified > noteworthy_share)
        text_list_add(&warnings, format_text("%.1f%% of the instructions have no latency class and were "
                                             "timed as simple integer operations.",
                                             100 * unclassified));
    const double repeated = estimated_rate(one, design_index, REPEATED).value;
    if (repeated > noteworthy_share && test->work.recording.counts_rounds)
        text_list_add(&warnings, format_text("%.1f%% of the instructions are rounds of rep string "
                                             "instructions, each counted as one, as in the plan.",
                                             100 * repeated));
    return warnings;
}

static design_use use_of(const experiment *test, const trial *one, size_t design_index)
{
    design_use use = {.config = &test->designs[design_index].config,
                      .cpi = rate_of(one, design_index, CYCLES)};
    for (structure which = L1I; which < STRUCTURE_COUNT; which++) {
        use.accesses[which] = rate_of(one, design_index, event_counter(which, ACCESSES));
        use.misses[which] = rate_of(one, design_index, event_counter(which, MISSES));
        use.prefetches[which] = rate_of(one, design_index, event_counter(which, PREFETCHES));
    }
    return use;
}

text_list comparison_warnings(const experiment *test, const trial *one, size_t design_index)
{
    const design_use baseline = use_of(test, one, 0), compared = use_of(test, one, design_index);
    return difference_warnings(&baseline, &compared, (double)test->work.instructions);
}

text_list difference_warnings(const design_use *baseline, const design_use *compared, double instructions)
{
    text_list warnings = {0};
    const machine_config *const first = baseline->config, *const other = compared->config;
    for (structure which = L1I; which < STRUCTURE_COUNT; which++) {
        if ((!config_has(first, which) && !config_has(other, which)) ||
            config_compare(first, other, structure_names[which]) == SAME_MACHINE)
            continue;
        const double accesses = fmax(baseline->accesses[which], compared->accesses[which]),
                     misses = fmax(baseline->misses[which], compared->misses[which]);
        const bool same_latency = which > LLC || first->caches[which].latency == other->caches[which].latency;
        const double hit_cost =
                         same_latency ? 0 : fmax(first->caches[which].latency, other->caches[which].latency),
                     miss_cost = fmax(config_miss_cost(first, which), config_miss_cost(other, which));
        if (!(fmax(accesses * hit_cost, misses * miss_cost) > noteworthy_share * baseline->cpi))
            text_list_add(
                &warnings,
                format_text(
                    "The %s differs but was hardly exercised (%.2f accesses and %.2f misses per 1,000 "
                    "instructions), so this workload says little about it.",
                    structure_names[which], 1000 * accesses, 1000 * misses));
        else if (which <= LLC && same_latency &&
                 (misses + fmax(baseline->prefetches[which], compared->prefetches[which])) * instructions *
                         first->caches[which].line <
                     fmin(first->caches[which].size, other->caches[which].size))
            text_list_add(
                &warnings,
                format_text("The %s differs but was hardly exercised: the workload never filled it.",
                            structure_names[which]));
    }
    return warnings;
}
