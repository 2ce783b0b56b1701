/* The tables of raw counts, of parts, and of the instructions that cost most. */
#include "report/table.h"

#include <math.h>
#include <string.h>

static void add_count(table *grid, const json_t *counts, const char *name, const json_t *run)
{
    const wb_estimate count = estimate_at(counts, name);
    const int decimals = strcmp(name, "mean_miss_latency") ? 0 : 1;
    const bool is_sampled = number_at(run, "measured_fraction") < 1;
    table_add(grid, copy_text(name));
    table_add(grid, show_value(count, decimals));
    table_add(grid, count.low == count.high && is_sampled ? copy_text(count.value == 0 ? "none seen" : "-")
                                                          : show_interval(count, decimals));
}

table counts_table(const json_t *run)
{
    table grid = table_new("llrr", "structure|count|in the run|confidence interval");
    json_t *const all = json_object_get(run, "counts"), *counts, *count;
    const char *structure_name, *name;
    json_object_foreach(all, structure_name, counts)
    {
        json_object_foreach(counts, name, count)
        {
            table_add(&grid, copy_text(structure_name));
            add_count(&grid, counts, name, run);
        }
    }
    return grid;
}

/* Whether it says nothing that the baseline's rows have not. */
static bool is_repeat(const json_t *part, const json_t *baseline)
{
    const json_t *const parts = json_object_get(baseline, "parts");
    bool found = false;
    for (size_t i = 0; i < json_array_size(parts); i++)
        found |= json_equal(part, json_array_get(parts, i));
    return found;
}

/* `run` is the document itself, or one of its machines' results. */
static void add_parts(table *grid, const json_t *run, const json_t *document)
{
    const json_t *const baseline = leading_run(document);
    const bool names_machine = run != document;
    const json_t *const parts = json_object_get(run, "parts");
    for (size_t i = 0; i < json_array_size(parts); i++) {
        const json_t *const part = json_array_get(parts, i);
        if (run != baseline && is_repeat(part, baseline))
            continue;
        const double bits = number_at(part, "storage_bits");
        table_add(grid,
                  format_text("%s%s%s %s", names_machine ? text_at(run, "machine_name") : "",
                              names_machine ? ": " : "", text_at(part, "structure"), text_at(part, "name")));
        table_add(grid, copy_text("storage, bits"));
        const bool is_unknown = bits == 0 && json_is_false(json_object_get(part, "warmth_measured"));
        table_add(grid, is_unknown ? copy_text("not declared")
                                   : format_text("%.0f (%.2f KB)", bits, bits / 8 / 1024));
        table_add(grid, copy_text(is_unknown ? "-" : "exact"));
        json_t *const counters = json_object_get(part, "counters"), *counter;
        const char *name;
        json_object_foreach(counters, name, counter)
        {
            table_add(grid, copy_text(""));
            add_count(grid, counters, name, run);
        }
    }
}

table parts_table(const json_t *document)
{
    table grid = table_new("llrr", "part|count|in the run|confidence interval");
    const json_t *const machines = json_object_get(document, "machines");
    if (!machines)
        add_parts(&grid, document, document);
    for (size_t i = 0; i < json_array_size(machines); i++)
        add_parts(&grid, json_object_get(json_array_get(machines, i), "result"), document);
    return grid;
}

table stall_sites_table(const json_t *list, const char *events)
{
    table grid = table_new("llrr", "function|address|cycles lost");
    table_add(&grid, copy_text(events));
    for (size_t i = 0; i < json_array_size(list); i++) {
        const json_t *const one = json_array_get(list, i);
        const char *const file = text_at(one, "file");
        table_add(&grid, copy_text(*text_at(one, "function") ? text_at(one, "function") : "-"));
        table_add(&grid, *file ? format_text("%s+%s", strrchr(file, '/') ? strrchr(file, '/') + 1 : file,
                                             text_at(one, "offset"))
                               : copy_text(text_at(one, "address")));
        table_add(&grid, show_percent("%.2f%%", number_at(one, "share")));
        table_add(&grid, show_number("%.0f", number_at(one, "events")));
    }
    return grid;
}
