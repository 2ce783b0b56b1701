#include "report/result.h"

#include "report/recording_facts.h"
#include "report/run_charts.h"
#include "report/run_counts.h"
#include "report/stored_pairing.h"
#include "run/estimates/estimates.h"
#include "run/estimates/warnings.h"

#include <math.h>

static json_t *prefetch_result(const trial *one, size_t design_index, structure which)
{
    const prefetch_estimates found = estimated_prefetching(one, design_index, which);
    return json_pack("{so so so so so so so}", "pki",
                     make_number(1000 * rate_of(one, design_index, event_counter(which, PREFETCHES))),
                     "accuracy", make_number(found.accuracy.value), "coverage",
                     make_number(found.coverage.value), "timeliness", make_number(found.timeliness.value),
                     "accuracy_estimate", make_estimate(found.accuracy), "coverage_estimate",
                     make_estimate(found.coverage), "timeliness_estimate", make_estimate(found.timeliness));
}

/* A plain share of what was measured: it describes the samples, and estimates nothing. */
static double warm_fraction(const trial *one, size_t design_index, structure which)
{
    double all = 0, cold = 0;
    wb_sample sample;
    for (size_t i = 0; wb_engine_sample(one->lane->engine, i, &sample) == WB_OK; i++) {
        all += sample.counters[lane_column(one->lane, design_index, event_counter(which, SRAM_ACCESSES))];
        cold +=
            sample.counters[lane_column(one->lane, design_index, event_counter(which, SRAM_COLD_ACCESSES))];
    }
    return 1 - cold / fmax(all, 1);
}

static json_t *structures_result(const machine_config *config, const trial *one, size_t design_index)
{
    json_t *const structures = json_object();
    for (structure which = L1I; which < STRUCTURE_COUNT; which++) {
        if (!config_has(config, which))
            continue;
        const double accesses = estimated_rate(one, design_index, event_counter(which, ACCESSES)).value;
        json_t *const entry = json_pack(
            "{so so so}", "mpki", make_estimate(scaled(estimated_misses(one, design_index, which), 1000)),
            "apki", make_number(1000 * (accesses < 0 ? 0 : accesses)), "warm_fraction",
            make_number(warm_fraction(one, design_index, which)));
        if (which <= LLC && config->caches[which].prefetcher != &part_none.about)
            put(entry, "prefetch", prefetch_result(one, design_index, which));
        put(structures, structure_names[which], entry);
    }
    return structures;
}

static json_t *stack_result(const machine_config *config, const trial *one, size_t design_index)
{
    wb_estimate parts[CAUSE_COUNT];
    estimated_stack(one, design_index, parts);
    json_t *const stack = json_object();
    for (size_t i = 0; i < CAUSE_COUNT; i++)
        if ((i != CAUSE_L2 || config_has(config, L2)) && (i != CAUSE_LLC || config_has(config, LLC)))
            put(stack, cause_names[i], make_estimate(parts[i]));
    return stack;
}

static json_t *mix_result(const trial *one, size_t design_index, uint64_t instructions)
{
    json_t *const mix = json_object();
    for (size_t counter = 0; counter < FIRST_CAUSE; counter++) {
        const double count = round(estimated_rate(one, design_index, counter).value * (double)instructions);
        if (mix_names[counter])
            put(mix, mix_names[counter], isnan(count) ? json_null() : make_count((uint64_t)fmax(count, 0)));
    }
    return mix;
}

static json_t *machine_result(const machine_config *config)
{
    json_t *const values = json_object();
    config_entries list = config_list(config);
    for (const config_entry *one = list.items; one < list.items + list.count; one++)
        put(values, one->key,
            one->word                           ? make_text(one->word)
            : one->number == floor(one->number) ? make_count((uint64_t)one->number)
                                                : make_number(one->number));
    config_entries_release(&list);
    return values;
}

json_t *program_result(const workload *work)
{
    json_t *const program = json_pack(
        "{so si sI sI}", "argv", make_texts(work->arguments), "exit_status", work->outcome.exit_status,
        "processes", (json_int_t)work->outcome.processes, "threads", (json_int_t)work->outcome.threads);
    if (work->trace)
        put(program, "trace", make_text(work->trace));
    if (work->recorded)
        put(program, "recording", recording_result(work->recorded));
    return program;
}

static json_t *rounds_result(const trial *one, size_t design_index)
{
    json_t *const rounds = json_array();
    for (size_t i = 0; i < one->round_count; i++)
        push(rounds, json_pack("{so so so}", "fraction", make_number(one->rounds[i].fraction), "half_width",
                               make_number(one->rounds[i].half_width), "cpi",
                               make_estimate(one->rounds[i].cpis[design_index])));
    return rounds;
}

static void add_sampling(json_t *result, const experiment *test, const trial *one, size_t design_index)
{
    const wb_summary summary = wb_engine_summary(one->lane->engine);
    const double instructions = fmax((double)summary.instructions, 1);
    const selection_summary selected = selection_summarise(one->lane->select);
    put(result, "method", make_text(wb_method_name(one->config.method)));
    put(result, "warmup",
        make_text(wb_method_has(one->config.method, WB_TRAIT_EXHAUSTIVE) ? "full" : one->warmup));
    put(result, "recorder",
        test->work.trace ? json_null() : make_text(recorder_names[test->work.recording.recorder]));
    put(result, "seed", make_count(one->config.seed));
    put(result, "confidence", make_number(one->config.confidence));
    put(result, "interval", make_count(test->work.interval));
    put(result, "samples", make_count(summary.samples));
    put(result, "detailed_fraction", make_number((double)summary.detailed_instructions / instructions));
    put(result, "measured_fraction", make_number((double)summary.measured_instructions / instructions));
    const wb_window_summary windows = wb_engine_window_summary(one->lane->engine);
    const bool is_guided = lane_is_guided(one->lane);
    /* A guided method warms caches in all that it sees and does not simulate. */
    const uint64_t functional =
        is_guided ? summary.instructions - summary.detailed_instructions - windows.counted_instructions
                  : summary.functional_instructions;
    put(result, "functional_fraction", make_number((double)functional / instructions));
    const double recorded = 1 - (double)selected.unneeded / instructions;
    put(result, "replayed_fraction", make_number(is_guided ? selected.predicted_share * recorded : 0));
    put(result, "recorded_fraction", make_number(recorded));
    put(result, "windows", make_count(windows.windows));
    put(result, "lead_in_fraction", make_number((double)windows.lead_in_instructions / instructions));
    put(result, "unmeasured_share", make_number(is_guided ? summary.unlike_share : NAN));
    put(result, "replayed_lines", make_count(selected.replayed_lines));
    put(result, "mean_warmup_intervals", make_number(summary.mean_warmup));
    put(result, "mean_functional_intervals", make_number(summary.mean_lead));
    put(result, "seconds", make_number(test->work.seconds));
    put(result, "model_seconds", make_number(one->lane->machines->members[design_index].seconds));
}

json_t *run_result(const experiment *test, const trial *one, size_t design_index, bool with_charts)
{
    const machine_config *const config = &test->designs[design_index].config;
    const wb_estimate cpi = estimated_cpi(test, one, design_index);
    const uint64_t instructions = lane_summary(one->lane).instructions;
    json_t *const result = json_pack("{si}", "format", RESULT_FORMAT);
    put(result, "instructions", make_count(instructions));
    put(result, "cpi", make_estimate(cpi));
    put(result, "ipc",
        make_estimate((wb_estimate){.value = 1 / cpi.value, .low = 1 / cpi.high, .high = 1 / cpi.low}));
    put(result, "partial", json_boolean(test->work.outcome.interrupted));
    add_sampling(result, test, one, design_index);
    put(result, "structures", structures_result(config, one, design_index));
    add_counts(result, one, design_index);
    put(result, "cpi_stack", stack_result(config, one, design_index));
    put(result, "mix", mix_result(one, design_index, instructions));
    put(result, "rounds", rounds_result(one, design_index));
    put(result, "program", program_result(&test->work));
    put(result, "machine_name", make_text(test->designs[design_index].name));
    put(result, "machine", machine_result(config));
    text_list warnings = run_warnings(test, one, design_index);
    put(result, "warnings", make_texts(warnings.items));
    text_list_free(&warnings);
    if (!with_charts)
        return result;
    add_charts(result, test, one, design_index);
    pairing own = pairing_of(test, one, design_index);
    put(result, "pairing", pairing_result(&own));
    pairing_release(&own);
    return result;
}
