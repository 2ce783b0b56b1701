#include "report/mix_tables.h"

#include "base/quantity.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

static const json_t *core_at(const json_t *mix, size_t index)
{
    return json_array_get(json_object_get(mix, "cores"), index);
}

table mix_facts_table(const json_t *mix)
{
    table facts = {.alignments = "ll"};
    static const char *const figures[][2] = {{"weighted speed-up", "weighted_speedup"},
                                             {"harmonic speed-up", "harmonic_speedup"},
                                             {"worst slowdown", "worst_slowdown"}};
    for (size_t i = 0; i < COUNT_OF(figures); i++)
        add_fact(&facts, figures[i][0], show_headline(mix, figures[i][1]));
    const double simulated = number_at(mix, "simulated_instructions");
    add_fact(&facts, "instructions",
             format_text("%s, and %s with those of cores that started again",
                         format_count(number_at(mix, "instructions")).text, format_count(simulated).text));
    if (strcmp(text_at(mix, "method"), "full") != 0)
        add_fact(&facts, "samples",
                 format_text("%.0f, %s with seed %.0f", number_at(mix, "samples"), text_at(mix, "method"),
                             number_at(mix, "seed")));
    add_fact(&facts, "simulated", format_text("%.3g%% in detail", 100 * number_at(mix, "detailed_fraction")));
    if (json_array_size(json_object_get(mix, "rounds")) > 1)
        add_fact(&facts, "rounds", show_rounds(json_object_get(mix, "rounds")));
    add_fact(&facts, "speed",
             format_text("%.2f s, %.0f MIPS; %.2f s with the runs alone", number_at(mix, "model_seconds"),
                         simulated / number_at(mix, "model_seconds") / 1e6, number_at(mix, "seconds")));
    return facts;
}

static void add_estimate(table *grid, const json_t *object, const char *key, int decimals)
{
    table_add(grid, show_value(estimate_at(object, key), decimals));
    table_add(grid, show_interval(estimate_at(object, key), decimals));
}

table mix_cores_table(const json_t *mix)
{
    table grid = table_new("rrrrrrrrl", "core|instructions|CPI|confidence interval|alone|confidence "
                                        "interval|slowdown|confidence interval|workload");
    for (size_t i = 0; core_at(mix, i); i++) {
        const json_t *const core = core_at(mix, i);
        table_add(&grid, format_text("%zu", i));
        table_add(&grid, copy_text(format_count(number_at(core, "instructions")).text));
        add_estimate(&grid, core, "cpi", 4);
        add_estimate(&grid, core, "alone_cpi", 4);
        add_estimate(&grid, core, "slowdown", 3);
        table_add(&grid, show_workload(core));
    }
    return grid;
}

/* `inner` is NULL if the group's entries are estimates themselves. */
static table by_core(const json_t *mix, const char *heading, const char *group, const char *inner,
                     int decimals)
{
    static const char rights[] = "rrrrrrrrrrrrrrrrr";
    const size_t count =
        (size_t)fmin((double)json_array_size(json_object_get(mix, "cores")), sizeof rights - 2);
    table grid = table_new(rights + sizeof rights - 2 - count, heading);
    for (size_t i = 0; i < count; i++)
        table_add(&grid, format_text("core %zu", i));
    json_t *const rows = json_object_get(core_at(mix, 0), group), *row;
    const char *name;
    json_object_foreach(rows, name, row)
    {
        table_add(&grid, copy_text(name));
        for (size_t i = 0; i < count; i++) {
            const json_t *const own = json_object_get(core_at(mix, i), group);
            const wb_estimate found =
                inner ? estimate_at(json_object_get(own, name), inner) : estimate_at(own, name);
            const double half = fmax(found.high - found.value, found.value - found.low);
            table_add(&grid, half > 0 ? format_text("%.*f ±%.*f", decimals, found.value, decimals, half)
                                      : show_value(found, decimals));
        }
    }
    return grid;
}

table mix_misses_table(const json_t *mix)
{
    return by_core(mix, "MPKI", "structures", "mpki", 3);
}

table mix_stack_table(const json_t *mix)
{
    return by_core(mix, "CPI stack", "cpi_stack", NULL, 4);
}

table mix_comparison_table(const json_t *comparison)
{
    table grid = table_new("lrrrrrll", "machine|own weighted speed-up|worst slowdown|speed-up|paired "
                                       "confidence interval|p|verdict|core by core");
    const json_t *const machines = json_object_get(comparison, "machines");
    for (size_t i = 0; i < json_array_size(machines); i++) {
        const json_t *const entry = json_array_get(machines, i),
                            *const mix = json_object_get(entry, "result"),
                            *const cores = json_object_get(entry, "core_speedups");
        table_add(&grid, copy_text(text_at(entry, "name")));
        table_add(&grid, show_number("%.4f", estimate_at(mix, "weighted_speedup").value));
        table_add(&grid, show_number("%.3f", estimate_at(mix, "worst_slowdown").value));
        table_add(&grid, show_value(estimate_at(entry, "speedup"), 4));
        table_add(&grid, i ? show_interval(estimate_at(entry, "speedup"), 4) : copy_text("-"));
        table_add(&grid, show_p_value(number_at(entry, "p_value")));
        table_add(&grid, copy_text(text_at(entry, "verdict")));
        char *list = NULL;
        for (size_t core = 0; i > 0 && core < json_array_size(cores); core++) {
            char *const value = show_number("%.3f", number_at(json_array_get(cores, core), "estimate"));
            append_listed(&list, value);
            free(value);
        }
        table_add(&grid, list ? list : copy_text(""));
    }
    return grid;
}

table mix_validation_table(const json_t *validation)
{
    static const char *const figures[][2] = {{"a core's CPI", NULL},
                                             {"weighted speed-up", "weighted_speedup"},
                                             {"a machine's speed-up", "speedup"}};
    table grid = table_new("llrrrrlrrr",
                           "method|warm-up|runs|samples|detailed|seconds|figure|error|coverage|half-width");
    const json_t *const scores = json_object_get(validation, "scores");
    for (size_t i = 0; i < json_array_size(scores) * COUNT_OF(figures); i++) {
        const char *const *const figure = figures[i % COUNT_OF(figures)];
        const json_t *const entry = json_array_get(scores, i / COUNT_OF(figures)),
                            *const scored = figure[1] ? json_object_get(entry, figure[1]) : entry;
        if (!scored)
            continue;
        table_add(&grid, copy_text(text_at(entry, "method")));
        table_add(&grid, copy_text(text_at(entry, "warmup")));
        table_add(&grid, show_number("%.0f", number_at(entry, "runs")));
        table_add(&grid, show_number("%.0f", number_at(entry, "samples")));
        table_add(&grid, show_percent("%.2f%%", number_at(entry, "detailed_fraction")));
        table_add(&grid, show_number("%.2f", number_at(entry, "model_seconds")));
        table_add(&grid, copy_text(figure[0]));
        table_add(&grid, show_percent("%.2f%%", number_at(scored, "error")));
        table_add(&grid, show_percent("%.0f%%", number_at(scored, "coverage")));
        table_add(&grid, show_percent("%.2f%%", number_at(scored, "half_width")));
    }
    return grid;
}

table mix_study_table(const json_t *study)
{
    table grid = table_new("llrrrrrr", "mix|machine|weighted speed-up|confidence interval|harmonic "
                                       "speed-up|confidence interval|worst slowdown|confidence interval");
    const json_t *const mixes = json_object_get(study, "workloads");
    for (size_t i = 0; i < json_array_size(mixes); i++) {
        const json_t *const machines = json_object_get(json_array_get(mixes, i), "machines");
        for (size_t m = 0; m < json_array_size(machines); m++) {
            const json_t *const mix = json_object_get(json_array_get(machines, m), "result");
            if (result_kind_of(mix) != RESULT_MIX)
                continue;
            table_add(&grid, copy_text(text_at(json_array_get(mixes, i), "name")));
            table_add(&grid, copy_text(text_at(mix, "machine_name")));
            add_estimate(&grid, mix, "weighted_speedup", 3);
            add_estimate(&grid, mix, "harmonic_speedup", 3);
            add_estimate(&grid, mix, "worst_slowdown", 3);
        }
    }
    return grid;
}
