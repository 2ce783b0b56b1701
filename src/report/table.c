#include "report/table.h"

#include "base/text_builder.h"
#include "base/words.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

size_t table_columns(const table *grid)
{
    return strlen(grid->alignments);
}

table table_new(const char *alignments, const char *headings)
{
    return (table){alignments, split_text(headings, '|')};
}

void table_add(table *grid, char *cell)
{
    text_list_add(&grid->cells, cell);
}

char *show_number(const char *format, double value)
{
    return isfinite(value) ? format_text(format, value) : copy_text("-");
}

char *show_percent(const char *format, double share)
{
    return show_number(format, 100 * share);
}

/* Ends that round to the same figure would look exact. */
static int decimals_for(wb_estimate estimate, int least)
{
    int decimals = least;
    while (decimals < 12 && estimate.low < estimate.high &&
           (estimate.high - estimate.low) * pow(10, decimals) < 1)
        decimals++;
    return decimals;
}

char *show_value(wb_estimate estimate, int decimals)
{
    return isfinite(estimate.value) ? format_text("%.*f", decimals_for(estimate, decimals), estimate.value)
                                    : copy_text("-");
}

char *show_interval(wb_estimate estimate, int decimals)
{
    if (!isfinite(estimate.low) || !isfinite(estimate.high))
        return copy_text("no confidence interval");
    if (estimate.low == estimate.high)
        return copy_text("exact");
    decimals = decimals_for(estimate, decimals);
    return format_text("%.*f to %.*f", decimals, estimate.low, decimals, estimate.high);
}

static void write_workload(FILE *stream, const json_t *run)
{
    const json_t *const program = json_object_get(run, "program"), *const arguments =
                                                                       json_object_get(program, "argv");
    fputs(text_at(program, "trace"), stream);
    for (size_t i = 0; i < json_array_size(arguments); i++) {
        fputs(i ? " " : "", stream);
        write_shell_word(stream, text_of(json_array_get(arguments, i)));
    }
}

char *show_workload(const json_t *run)
{
    text_builder builder;
    FILE *const stream = text_begin(&builder);
    const json_t *const cores = json_object_get(run, "cores");
    for (size_t i = 0; i == 0 || i < json_array_size(cores); i++) {
        fputs(i ? " + " : "", stream);
        write_workload(stream, cores ? json_array_get(cores, i) : run);
    }
    return text_end(&builder);
}

const json_t *leading_run(const json_t *document)
{
    if (result_kind_of(document) == RESULT_VALIDATION)
        document = json_object_get(document, "truth");
    if (result_kind_of(document) == RESULT_COMPARISON)
        document = json_object_get(json_array_get(json_object_get(document, "machines"), 0), "result");
    return document;
}

/* `about` names the part, for the warnings that `shared` does not hold. */
static void add_warnings(text_list *all, const json_t *run, const text_list *shared, const char *about)
{
    const json_t *const warnings = json_object_get(run, "warnings");
    for (size_t i = 0; i < json_array_size(warnings); i++) {
        const char *const sentence = text_of(json_array_get(warnings, i));
        char *const line = about ? format_text("%s: %s", about, sentence) : copy_text(sentence);
        if (text_list_holds(shared, sentence) || text_list_holds(all, line))
            free(line);
        else
            text_list_add(all, line);
    }
}

/* A run's, or those of all machines in a comparison. */
static text_list own_warnings(const json_t *document)
{
    text_list all = {0};
    const json_t *const machines = json_object_get(document, "machines");
    add_warnings(&all, machines ? json_object_get(json_array_get(machines, 0), "result") : document, &all,
                 NULL);
    for (size_t i = 1; i < json_array_size(machines); i++) {
        const json_t *const entry = json_array_get(machines, i);
        add_warnings(&all, json_object_get(entry, "result"), &all, text_at(entry, "name"));
    }
    return all;
}

static bool differ_only_in_numbers(const char *one, const char *other)
{
    for (;; one++, other++) {
        one += strspn(one, "0123456789.");
        other += strspn(other, "0123456789.");
        if (*one != *other || !*one)
            return *one == *other;
    }
}

/* Whether `all` has this sentence about the same thing, but for its numbers. */
static bool has_warned(const text_list *all, const char *about, const char *sentence)
{
    const size_t length = strlen(about);
    for (size_t i = 0; i < all->count; i++)
        if (!strncmp(all->items[i], about, length) && !strncmp(all->items[i] + length, ": ", 2) &&
            differ_only_in_numbers(all->items[i] + length + 2, sentence))
            return true;
    return false;
}

/* Those of a workload in a study, or of a sampled run in a validation. There each seed warns with counts of
 * its own, and the first stands for all. */
static void add_inner_warnings(text_list *all, const json_t *inner, const char *about)
{
    text_list own = own_warnings(inner);
    json_t *const fresh = json_array();
    for (size_t i = 0; i < own.count; i++)
        if (!has_warned(all, about, own.items[i]))
            json_array_append_new(fresh, make_text(own.items[i]));
    json_t *const listed = json_pack("{so}", "warnings", fresh);
    add_warnings(all, listed, all, about);
    json_decref(listed);
    text_list_free(&own);
}

text_list gather_warnings(const json_t *document)
{
    const result_kind kind = result_kind_of(document);
    text_list all = own_warnings(kind == RESULT_VALIDATION ? json_object_get(document, "truth") : document);
    if (kind == RESULT_STUDY)
        add_warnings(&all, document, &all, NULL);
    const json_t *const workloads = json_object_get(document, "workloads"), *const runs = json_object_get(
                                                                                document, "runs");
    for (size_t i = 0; i < json_array_size(workloads); i++)
        add_inner_warnings(&all, json_array_get(workloads, i), text_at(json_array_get(workloads, i), "name"));
    for (size_t i = 0; i < json_array_size(runs); i++) {
        const json_t *const run = leading_run(json_array_get(runs, i));
        char *const about = format_text("%s/%s", text_at(run, "method"), text_at(run, "warmup"));
        add_inner_warnings(&all, json_array_get(runs, i), about);
        free(about);
    }
    return all;
}
