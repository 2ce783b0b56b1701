#include "study/weights.h"

#include "base/ini_file.h"
#include "base/text_file.h"

#include <math.h>
#include <stdint.h>
#include <stdlib.h>
#include <string.h>
#include <strings.h>

#define SEPARATORS " \t,;="

/* Where a spreadsheet's heading puts the two values. The delimiter is 0 if there is no such heading. */
typedef struct columns {
    char delimiter;
    size_t trace, weight;
} columns;

bool parse_weight(const char *text, double *weight, failure *why)
{
    char *end;
    *weight = strtod(text, &end);
    end += strspn(end, " ");
    *weight /= *end == '%' ? 100 : 1;
    return (isfinite(*weight) && *weight > 0 && !end[*end == '%']) ||
           fail(why, "'%.60s' is no weight; give a number above 0, like 0.25", text);
}

/* A weight may have a decimal comma. */
static bool add_row(char *trace_cell, char *weight_cell, text_list *traces, text_list *weights, failure *why)
{
    char *const trace = ini_unquote(trim(trace_cell)), *const weight = ini_unquote(trim(weight_cell));
    if (strchr(weight, ','))
        *strchr(weight, ',') = '.';
    const bool good = (*trace || fail(why, "expected a trace's name and then its weight")) &&
                      parse_weight(weight, &(double){0}, why) &&
                      (!text_list_holds(traces, trace) || fail(why, "%s is listed twice", trace));
    if (good) {
        text_list_add(traces, copy_text(trace));
        text_list_add(weights, copy_text(weight));
    }
    free(trace);
    free(weight);
    return good;
}

/* The weight comes last, and the name may hold blanks. */
static bool parse_plain_row(char *line, text_list *traces, text_list *weights, failure *why)
{
    const char *const separators = strpbrk(line, ";\t") ? ";\t" : SEPARATORS;
    size_t end = strlen(line);
    while (end && strchr(SEPARATORS, line[end - 1]))
        line[--end] = '\0';
    while (end && !strchr(separators, line[end - 1]))
        end--;
    char *const weight = copy_text(line + end);
    while (end && strchr(SEPARATORS, line[end - 1]))
        end--;
    line[end] = '\0';
    const bool good = add_row(line, weight, traces, weights, why);
    free(weight);
    return good;
}

/* A delimiter between quotes belongs to its cell. */
static text_list cells_of(const char *line, char delimiter)
{
    text_list cells = {0};
    bool is_quoted = false;
    for (const char *start = line, *at = line;; at++) {
        is_quoted ^= *at == '"';
        if (*at && (is_quoted || *at != delimiter))
            continue;
        text_list_add(&cells, must_have(strndup(start, (size_t)(at - start))));
        if (!*at)
            return cells;
        start = at + 1;
    }
}

/* With two columns and the weight last, the rows are read as plain ones, which allows more spellings. */
static columns columns_of(const char *heading)
{
    const char *const delimiter = strpbrk(heading, ",;\t");
    text_list cells = cells_of(heading, *(delimiter ? delimiter : ","));
    size_t trace = SIZE_MAX, weight = SIZE_MAX;
    for (size_t i = 0; i < cells.count; i++) {
        const char *const cell = cells.items[i];
        if (strcasestr(cell, "weight"))
            weight = i;
        else if (strcasestr(cell, "trace") || strcasestr(cell, "file") ||
                 (trace == SIZE_MAX && cell[strspn(cell, " \"")]))
            trace = i;
    }
    const bool is_table =
        delimiter && trace != SIZE_MAX && weight != SIZE_MAX && (cells.count > 2 || weight == 0);
    text_list_free(&cells);
    return is_table ? (columns){*delimiter, trace, weight} : (columns){0};
}

static bool parse_table_row(const char *line, columns table, text_list *traces, text_list *weights,
                            failure *why)
{
    text_list cells = cells_of(line, table.delimiter);
    const bool good = cells.count > table.trace && cells.count > table.weight
                          ? add_row(cells.items[table.trace], cells.items[table.weight], traces, weights, why)
                          : fail(why, "the row has fewer columns than the heading");
    text_list_free(&cells);
    return good;
}

bool parse_trace_weights(const char *text, const char *name, text_list *traces, text_list *weights,
                         failure *why)
{
    text_list lines = split_text(text, '\n');
    columns table = {0};
    bool good = lines.count <= MAX_STUDY_ITEMS ||
                fail(why, "%s has more than %d lines, which is the limit", name, MAX_STUDY_ITEMS);
    for (size_t i = 0; i < lines.count && good; i++) {
        char *const line = lines.items[i], *const comment = strstr(line, " #");
        if (comment)
            *comment = '\0';
        if (*line == '#' || !line[strspn(line, SEPARATORS)])
            continue;
        if (traces->count == 0 && !strpbrk(line, "0123456789"))
            table = columns_of(line);
        else
            good = (table.delimiter ? parse_table_row(line, table, traces, weights, why)
                                    : parse_plain_row(line, traces, weights, why)) ||
                   fail_at(why, "%s:%zu", name, i + 1);
    }
    text_list_free(&lines);
    return good && (traces->count || fail(why, "%s lists no trace", name));
}
