/* The tables of a result, made once and shown as text or as HTML. */
#ifndef REPORT_TABLE_H
#define REPORT_TABLE_H

#include "base/memory.h"
#include "report/result.h"

typedef struct table {
    const char *alignments; /* A letter per column: l or r */
    text_list cells;        /* Row by row, the headings first */
} table;

size_t table_columns(const table *grid);
/* `headings` are separated by |. */
table table_new(const char *alignments, const char *headings);
static inline bool table_has_rows(const table *grid)
{
    return grid->cells.count > table_columns(grid);
}

/* Takes the text over. */
void table_add(table *grid, char *cell);

/* Each gives "-" for a NaN. */
char *show_number(const char *format, double value);
char *show_percent(const char *format, double share);
/* With as many decimals as show_interval takes, so that it never seems to lie outside. */
char *show_value(wb_estimate estimate, int decimals);
/* "0.790 to 0.836"; "exact" if the ends are equal. */
char *show_interval(wb_estimate estimate, int decimals);
char *show_p_value(double p_value);
/* An estimate of the run with its interval, as the first facts have it. */
char *show_headline(const json_t *run, const char *key);
char *show_rounds(const json_t *rounds);
/* Adds a row, and takes the value over. */
void add_fact(table *facts, const char *name, char *value);
/* The command as a shell would take it, or the trace's name; for a mix, those of its cores. */
char *show_workload(const json_t *run);
/* The run that stands for a whole document in its heading. */
const json_t *leading_run(const json_t *document);
/* Without repeats; those that are not shared by all parts of the document say which part they are about. */
text_list gather_warnings(const json_t *document);

table facts_table(const json_t *run);
table structures_table(const json_t *run);
table stack_table(const json_t *run);
table counts_table(const json_t *run);
/* Of a run, or of each machine in a comparison. */
table parts_table(const json_t *document);
/* `events` heads the last column. */
table stall_sites_table(const json_t *list, const char *events);
table comparison_table(const json_t *comparison);
table rankings_table(const json_t *comparison);
table validation_table(const json_t *validation);
table study_table(const json_t *study);

#endif
