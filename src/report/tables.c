#include "base/quantity.h"
#include "report/table.h"
#include "run/estimates/estimates.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

void add_fact(table *facts, const char *name, char *value)
{
    table_add(facts, copy_text(name));
    table_add(facts, value);
}

char *show_headline(const json_t *run, const char *key)
{
    const wb_estimate estimate = estimate_at(run, key);
    if (isnan(estimate.value))
        return copy_text("unknown");
    char *const value = show_value(estimate, 4), *const interval = show_interval(estimate, 4);
    char *const text =
        estimate.low < estimate.high
            ? format_text("%s  (%s, ±%.2f%% at %g%% confidence)", value, interval,
                          100 * relative_half_width(estimate), 100 * number_at(run, "confidence"))
            : format_text("%s  (%s)", value, interval);
    free(value);
    free(interval);
    return text;
}

static char *show_simulated(const json_t *run)
{
    char *list = format_text("%.3g%% in detail", 100 * number_at(run, "detailed_fraction"));
    static const char *const others[][2] = {{"replayed_fraction", "replayed to predictors"},
                                            {"functional_fraction", "warmed functionally"}};
    for (size_t i = 0; i < COUNT_OF(others); i++) {
        char *const part = format_text("%.3g%% %s", 100 * number_at(run, others[i][0]), others[i][1]);
        if (number_at(run, others[i][0]) > 0)
            append_listed(&list, part);
        free(part);
    }
    char *const recorded = format_text("%.3g%% recorded", 100 * number_at(run, "recorded_fraction"));
    if (number_at(run, "recorded_fraction") < 1)
        append_listed(&list, recorded);
    free(recorded);
    return list;
}

char *show_rounds(const json_t *rounds)
{
    char *list = NULL;
    for (size_t i = 0; i < json_array_size(rounds); i++) {
        const json_t *const round = json_array_get(rounds, i);
        /* Older results have the CPI's alone. */
        const double width = json_object_get(round, "half_width")
                                 ? number_at(round, "half_width")
                                 : relative_half_width(estimate_at(round, "cpi")),
                     fraction = 100 * number_at(round, "fraction");
        char *const part = isnan(width) ? format_text("%.3g%% gave no confidence interval", fraction)
                                        : format_text("%.3g%% gave ±%.2f%%", fraction, 100 * width);
        append_listed(&list, part);
        free(part);
    }
    return list;
}

table facts_table(const json_t *run)
{
    table facts = {.alignments = "ll"};
    const double instructions = number_at(run, "instructions"), seconds = number_at(run, "seconds");
    const json_t *const rounds = json_object_get(run, "rounds");
    add_fact(&facts, "CPI", show_headline(run, "cpi"));
    add_fact(&facts, "IPC", show_headline(run, "ipc"));
    add_fact(&facts, "instructions",
             format_text(instructions < 1000 ? "%.0f" : "%.0f (%s)", instructions,
                         format_count(instructions).text));
    if (strcmp(text_at(run, "method"), "full") != 0)
        add_fact(&facts, "samples",
                 format_text(
                     "%.0f, %s with seed %.0f; mean warm-up %s instructions (%s)", number_at(run, "samples"),
                     text_at(run, "method"), number_at(run, "seed"),
                     format_count(round(number_at(run, "mean_warmup_intervals") * number_at(run, "interval")))
                         .text,
                     text_at(run, "warmup")));
    add_fact(&facts, "simulated", show_simulated(run));
    if (json_array_size(rounds) > 1)
        add_fact(&facts, "rounds", show_rounds(rounds));
    add_fact(&facts, "speed", format_text("%.2f s, %.0f MIPS", seconds, instructions / seconds / 1e6));
    return facts;
}

static char *show_share(const json_t *prefetch, const char *name)
{
    char *const key = format_text("%s_estimate", name);
    const wb_estimate share = estimate_at(prefetch, key);
    free(key);
    /* A result of an earlier release has the value alone. */
    const double percent = 100 * number_at(prefetch, name);
    return share.low < share.high && isfinite(share.high - share.low)
               ? format_text("%s %.0f%% (%.0f to %.0f)", name, percent, floor(100 * share.low),
                             ceil(100 * share.high))
               : format_text("%s %.0f%%", name, percent);
}

static char *show_prefetch(const json_t *prefetch)
{
    char *list = NULL;
    static const char *const keys[] = {"accuracy", "coverage", "timeliness"};
    for (size_t i = 0; i < COUNT_OF(keys); i++) {
        char *const part = show_share(prefetch, keys[i]);
        if (!isnan(number_at(prefetch, keys[i])))
            append_listed(&list, part);
        free(part);
    }
    return list ? list : copy_text(prefetch ? "nothing fetched" : "");
}

table structures_table(const json_t *run)
{
    json_t *const structures = json_object_get(run, "structures"), *entry;
    const char *name;
    bool prefetches = false;
    json_object_foreach(structures, name, entry) prefetches |= json_object_get(entry, "prefetch") != NULL;
    table grid = table_new("lrrrl", prefetches ? "structure|MPKI|confidence interval|warm|prefetcher"
                                               : "structure|MPKI|confidence interval|warm|");
    json_object_foreach(structures, name, entry)
    {
        const wb_estimate mpki = estimate_at(entry, "mpki");
        table_add(&grid, copy_text(name));
        table_add(&grid, show_value(mpki, 3));
        table_add(&grid, show_interval(mpki, 3));
        table_add(&grid, show_percent("%.1f%%", number_at(entry, "warm_fraction")));
        table_add(&grid, show_prefetch(json_object_get(entry, "prefetch")));
    }
    return grid;
}

table stack_table(const json_t *run)
{
    table grid = table_new("lrrr", "CPI stack|CPI|confidence interval|share");
    json_t *const stack = json_object_get(run, "cpi_stack"), *entry;
    const char *name;
    json_object_foreach(stack, name, entry)
    {
        const wb_estimate part = estimate_at(stack, name);
        table_add(&grid, copy_text(name));
        table_add(&grid, show_value(part, 4));
        table_add(&grid, part.low == part.high && number_at(run, "measured_fraction") < 1
                             ? copy_text("none seen")
                             : show_interval(part, 4));
        table_add(&grid, show_percent("%.1f%%", part.value / estimate_at(run, "cpi").value));
    }
    return grid;
}

char *show_p_value(double p_value)
{
    return p_value < 1e-4 ? copy_text("<0.0001") : show_number("%.4f", p_value);
}

table comparison_table(const json_t *comparison)
{
    table grid =
        table_new("lrrrrrl", "machine|CPI|confidence interval|speed-up|paired confidence interval|p|verdict");
    const json_t *const machines = json_object_get(comparison, "machines");
    for (size_t i = 0; i < json_array_size(machines); i++) {
        const json_t *const entry = json_array_get(machines, i);
        const wb_estimate cpi = estimate_at(json_object_get(entry, "result"), "cpi"),
                          speedup = estimate_at(entry, "speedup");
        table_add(&grid, copy_text(text_at(entry, "name")));
        table_add(&grid, show_value(cpi, 4));
        table_add(&grid, show_interval(cpi, 4));
        table_add(&grid, show_value(speedup, 4));
        table_add(&grid, i ? show_interval(speedup, 4) : copy_text("-"));
        table_add(&grid, show_p_value(number_at(entry, "p_value")));
        table_add(&grid, copy_text(text_at(entry, "verdict")));
    }
    return grid;
}

table rankings_table(const json_t *comparison)
{
    table grid = table_new(
        "llrrr", "weights|last-level MPKI, machine by machine|order|closeness (MPKI)|closeness (CPI)");
    const json_t *const rankings = json_object_get(comparison, "rankings");
    for (size_t i = 0; i < json_array_size(rankings); i++) {
        const json_t *const entry = json_array_get(rankings, i), *const mpki = json_object_get(entry, "mpki");
        const bool aid = json_is_true(json_object_get(entry, "ranking_aid"));
        table_add(&grid, aid ? format_text("%s (ranking aid, not an estimate)", text_at(entry, "weights"))
                             : copy_text("the method's own"));
        char *list = NULL;
        for (size_t m = 0; m < json_array_size(mpki); m++) {
            char *const value = show_number("%.3f", number_of(json_array_get(mpki, m)));
            append_listed(&list, value);
            free(value);
        }
        table_add(&grid, list ? list : copy_text("-"));
        table_add(&grid, show_number("%.0f", number_at(entry, "order")));
        table_add(&grid, show_number("%.3f", number_at(entry, "closeness_mpki")));
        table_add(&grid, show_number("%.3f", number_at(entry, "closeness_cpi")));
    }
    return grid;
}

table validation_table(const json_t *validation)
{
    static const struct {
        const char *key, *format;
        double factor;
    } columns[] = {
        {"runs", "%.0f", 1},
        {"samples", "%.0f", 1},
        {"detailed_fraction", "%.2f%%", 100},
        {"error", "%.2f%%", 100},
        {"sampling_error", "%.2f%%", 100},
        {"warmup_bias", "%+.2f%%", 100},
        {"coverage", "%.0f%%", 100},
        {"half_width", "%.2f%%", 100},
        {"per_sample_error", "%.2f%%", 100},
        {"delta_mpki", "%.3f", 1},
        {"warmup_intervals", "%.1f", 1},
        {"model_seconds", "%.2f", 1},
        {"p_value", "%.3f", 1},
    };
    table grid = table_new("llrrrrrrrrrrrrr",
                           "method|warm-up|runs|samples|detailed|CPI error|sampling|warm-up bias|coverage|"
                           "half-width|per sample|ΔMPKI|warm-up intervals|seconds|p");
    const json_t *const scores = json_object_get(validation, "scores");
    for (size_t i = 0; i < json_array_size(scores); i++) {
        const json_t *const entry = json_array_get(scores, i);
        table_add(&grid, copy_text(text_at(entry, "method")));
        table_add(&grid, copy_text(text_at(entry, "warmup")));
        for (size_t c = 0; c < COUNT_OF(columns); c++)
            table_add(&grid,
                      show_number(columns[c].format, columns[c].factor * number_at(entry, columns[c].key)));
    }
    return grid;
}

table study_table(const json_t *study)
{
    table grid = table_new("lrrl", "machine|geometric-mean speed-up|confidence interval|verdict");
    const json_t *const machines = json_object_get(study, "machines");
    for (size_t i = 0; i < json_array_size(machines); i++) {
        const json_t *const entry = json_array_get(machines, i);
        const wb_estimate speedup = estimate_at(entry, "speedup");
        table_add(&grid, copy_text(text_at(entry, "name")));
        table_add(&grid, show_value(speedup, 4));
        table_add(&grid, i ? show_interval(speedup, 4) : copy_text("-"));
        table_add(&grid, copy_text(text_at(entry, "verdict")));
    }
    return grid;
}
