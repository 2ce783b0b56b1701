#include "report/csv.h"

#include "base/output_file.h"

#include <inttypes.h>
#include <math.h>
#include <stdlib.h>
#include <string.h>

/* Those that have a column. Scripts may count on their places. */
static const structure listed[] = {L1I, L1D, L2, LLC, ITLB, DTLB, STLB, BRANCH, BTB};

/* Quoted where it must be. Text that a spreadsheet would take for a formula gets an apostrophe in front. */
static void csv_text(FILE *stream, const char *text)
{
    const char first = text[strspn(text, " ")];
    const bool formula = first && strchr("=+-@\t\r", first);
    const bool quoted = formula || strpbrk(text, "\",;\t\r\n");
    fputs(formula ? "\"'" : quoted ? "\"" : "", stream);
    for (; *text; text++) {
        if (*text == '"')
            fputc('"', stream);
        fputc(*text, stream);
    }
    fputs(quoted ? "\"" : "", stream);
}

static void csv_number(FILE *stream, double value)
{
    fputc(',', stream);
    if (isfinite(value))
        fprintf(stream, "%.12g", value);
}

static void write_samples(FILE *stream, const experiment *test, const trial *one, size_t design_index,
                          const char *workload_name)
{
    wb_sample sample;
    for (size_t i = 0; wb_engine_sample(one->lane->engine, i, &sample) == WB_OK; i++) {
        const double *const counters = sample.counters + lane_column(one->lane, design_index, 0);
        fprintf(stream, "%zu,%" PRIu64 ",%" PRIu64, i, sample.first_instruction, sample.instructions);
        csv_number(stream, counters[CYCLES]);
        csv_number(stream, counters[CYCLES] / (double)sample.instructions);
        csv_number(stream, sample.weight);
        csv_number(stream, (double)sample.warmup);
        for (const structure *which = listed; which < listed + COUNT_OF(listed); which++)
            csv_number(stream, config_has(&test->designs[design_index].config, *which)
                                   ? counters[event_counter(*which, MISSES)]
                                   : NAN);
        fprintf(stream, ",%s,", wb_method_name(one->config.method));
        csv_text(stream, one->warmup);
        fprintf(stream, ",%" PRIu64 ",", one->config.seed);
        csv_text(stream, test->designs[design_index].name);
        fputc(',', stream);
        csv_text(stream, workload_name);
        fprintf(stream, ",%d,%d\n", RESULT_FORMAT, test->work.outcome.interrupted);
    }
}

bool write_samples_csv(const experiment *test, size_t first, const char *workload_name, const char *path,
                       failure *why)
{
    output_file file;
    if (!output_open(&file, path, why))
        return false;
    fputs("sample,first_instruction,instructions,cycles,cpi,weight,warmup_intervals", file.stream);
    for (size_t i = 0; i < COUNT_OF(listed); i++)
        fprintf(file.stream, ",%s_misses", structure_names[listed[i]]);
    fputs(",method,warmup,seed,machine,workload,format,partial\n", file.stream);
    for (size_t i = first; i < test->trial_count; i++)
        for (size_t d = 0; d < test->design_count; d++)
            write_samples(file.stream, test, &test->trials[i], d, workload_name);
    return output_commit(&file, why);
}

static void csv_estimate(FILE *stream, wb_estimate estimate)
{
    csv_number(stream, estimate.value);
    csv_number(stream, estimate.low);
    csv_number(stream, estimate.high);
}

static void write_study_row(FILE *stream, const char *workload_name, const char *status, const char *reason,
                            const json_t *entry)
{
    const json_t *const run = json_object_get(entry, "result");
    csv_text(stream, workload_name);
    fputc(',', stream);
    csv_text(stream, text_at(entry, "name"));
    fprintf(stream, ",%s", status);
    csv_number(stream, number_at(run, "instructions"));
    csv_estimate(stream, estimate_at(run, "cpi"));
    csv_estimate(stream, estimate_at(entry, "speedup"));
    for (size_t i = 0; i < COUNT_OF(listed); i++)
        csv_number(stream, estimate_at(json_object_get(json_object_get(run, "structures"),
                                                       structure_names[listed[i]]),
                                       "mpki")
                               .value);
    fputc(',', stream);
    csv_text(stream, text_at(entry, "verdict"));
    fprintf(stream, ",%d", RESULT_FORMAT);
    csv_number(stream, number_at(run, "samples"));
    char *joined = NULL;
    const json_t *const warnings = json_object_get(run ? run : entry, "warnings");
    for (size_t i = 0; i < json_array_size(warnings); i++)
        append_listed(&joined, text_of(json_array_get(warnings, i)));
    fputc(',', stream);
    csv_text(stream, joined ? joined : reason);
    csv_estimate(stream, estimate_at(run, "weighted_speedup"));
    csv_number(stream, estimate_at(run, "harmonic_speedup").value);
    csv_number(stream, estimate_at(run, "worst_slowdown").value);
    fputc('\n', stream);
    free(joined);
}

bool write_study_csv(const json_t *study, const char *path, failure *why)
{
    output_file file;
    if (!output_open(&file, path, why))
        return false;
    fputs("workload,machine,status,instructions,cpi,cpi_low,cpi_high,speedup,speedup_low,speedup_high",
          file.stream);
    for (size_t i = 0; i < COUNT_OF(listed); i++)
        fprintf(file.stream, ",%s_mpki", structure_names[listed[i]]);
    fputs(",verdict,format,samples,warnings,weighted_speedup,weighted_speedup_low,weighted_speedup_high,"
          "harmonic_speedup,worst_slowdown\n",
          file.stream);
    const json_t *const workloads = json_object_get(study, "workloads"), *const means = json_object_get(
                                                                             study, "machines");
    for (size_t w = 0; w < json_array_size(workloads); w++) {
        const json_t *const job = json_array_get(workloads, w), *const machines =
                                                                    json_object_get(job, "machines");
        for (size_t m = 0; m == 0 || m < json_array_size(machines); m++)
            write_study_row(file.stream, text_at(job, "name"), text_at(job, "status"), text_at(job, "reason"),
                            json_array_get(machines, m));
    }
    const json_t *const groups = json_object_get(study, "groups");
    for (size_t g = 0; g < json_array_size(groups); g++) {
        const json_t *const machines = json_object_get(json_array_get(groups, g), "machines");
        for (size_t m = 0; m < json_array_size(machines); m++)
            write_study_row(file.stream, text_at(json_array_get(groups, g), "name"), "group", "",
                            json_array_get(machines, m));
    }
    for (size_t m = 0; m < json_array_size(means); m++)
        write_study_row(file.stream, "geometric mean", "mean", "", json_array_get(means, m));
    return output_commit(&file, why);
}
