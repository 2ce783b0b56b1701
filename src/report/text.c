#include "report/text.h"

#include "report/mix_tables.h"

#include <stdlib.h>
#include <string.h>

void print_safely(FILE *stream, const char *text)
{
    for (; *text; text++)
        if ((unsigned char)*text < ' ' || *text == '\x7f')
            fprintf(stream, "\\x%02x", *text);
        else
            fputc(*text, stream);
}

void print_warning_list(FILE *stream, const text_list *warnings)
{
    for (size_t i = 0; i < warnings->count; i++) {
        fputs("warning: ", stream);
        print_safely(stream, warnings->items[i]);
        fputc('\n', stream);
    }
}

static int width_of(const char *text)
{
    int width = 0;
    for (; *text; text++)
        width += (*text & 0xc0) != 0x80;
    return width;
}

void print_table(FILE *stream, table grid)
{
    const size_t columns = table_columns(&grid);
    int *const widths = allocate(columns, sizeof(int));
    for (size_t i = 0; i < grid.cells.count; i++)
        if (width_of(grid.cells.items[i]) > widths[i % columns])
            widths[i % columns] = width_of(grid.cells.items[i]);
    /* Blanks are held back until text follows them, so that no line ends with any. */
    int blanks = 0;
    for (size_t i = 0; i < grid.cells.count; i++) {
        const char *const cell = grid.cells.items[i];
        const int padding = widths[i % columns] - width_of(cell);
        const bool right = grid.alignments[i % columns] == 'r';
        blanks += 2 + (right ? padding : 0);
        if (*cell) {
            fprintf(stream, "%*s", blanks, "");
            print_safely(stream, cell);
            blanks = 0;
        }
        blanks += right ? 0 : padding;
        if ((i + 1) % columns == 0) {
            fputc('\n', stream);
            blanks = 0;
        }
    }
    fputc('\n', stream);
    free(widths);
    text_list_free(&grid.cells);
}

static void print_heading(FILE *stream, const json_t *run, const char *about)
{
    char *const command = show_workload(run);
    char *const heading = format_text("warmbit: %s on %s%s%s", command, text_at(run, "machine_name"), about,
                                      json_is_true(json_object_get(run, "partial")) ? " (partial)" : "");
    fputc('\n', stream);
    print_safely(stream, heading);
    fputs("\n\n", stream);
    free(heading);
    free(command);
}

static void print_unless_empty(FILE *stream, table grid)
{
    if (table_has_rows(&grid))
        print_table(stream, grid);
    else
        text_list_free(&grid.cells);
}

static void print_comparison(FILE *stream, const json_t *comparison)
{
    print_table(stream, comparison_table(comparison));
    if (json_object_get(comparison, "rankings"))
        print_table(stream, rankings_table(comparison));
}

static void print_mix(FILE *stream, const json_t *document)
{
    const result_kind kind = result_kind_of(document);
    const json_t *const mix = leading_run(document);
    print_heading(stream, mix,
                  kind == RESULT_VALIDATION   ? ", simulated in full"
                  : kind == RESULT_COMPARISON ? ", the baseline"
                                              : "");
    print_table(stream, mix_facts_table(mix));
    print_table(stream, mix_cores_table(mix));
    if (kind == RESULT_MIX) {
        print_table(stream, mix_misses_table(mix));
        print_table(stream, mix_stack_table(mix));
    } else {
        print_table(stream, kind == RESULT_COMPARISON ? mix_comparison_table(document)
                                                      : mix_validation_table(document));
    }
}

static void print_figures(FILE *stream, const json_t *document)
{
    const result_kind kind = result_kind_of(document);
    const json_t *const run = leading_run(document);
    if (kind == RESULT_STUDY) {
        fprintf(stream, "\nwarmbit: a study of %zu workloads\n\n",
                json_array_size(json_object_get(document, "workloads")));
        print_table(stream, study_table(document));
        print_unless_empty(stream, mix_study_table(document));
        const json_t *const groups = json_object_get(document, "groups");
        for (size_t i = 0; i < json_array_size(groups); i++) {
            print_safely(stream, text_at(json_array_get(groups, i), "name"));
            fputs(", by weight:\n", stream);
            print_table(stream, comparison_table(json_array_get(groups, i)));
        }
    } else {
        print_heading(stream, run,
                      kind == RESULT_VALIDATION   ? ", simulated in full"
                      : kind == RESULT_COMPARISON ? ", the baseline"
                                                  : "");
        print_table(stream, facts_table(run));
    }
    if (kind == RESULT_RUN) {
        print_table(stream, structures_table(run));
        print_table(stream, stack_table(run));
    } else if (kind == RESULT_COMPARISON) {
        print_comparison(stream, document);
    } else if (kind == RESULT_VALIDATION) {
        print_table(stream, validation_table(document));
    }
    if (kind != RESULT_STUDY)
        print_unless_empty(
            stream, parts_table(kind == RESULT_VALIDATION ? json_object_get(document, "truth") : document));
}

void print_report(FILE *stream, const json_t *document)
{
    (result_kind_of(leading_run(document)) == RESULT_MIX ? print_mix : print_figures)(stream, document);
    text_list warnings = gather_warnings(document);
    print_warning_list(stream, &warnings);
    text_list_free(&warnings);
}
