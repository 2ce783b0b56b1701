/* A result for a terminal. */
#ifndef REPORT_TEXT_H
#define REPORT_TEXT_H

#include "report/table.h"

/* Consumes the table. */
void print_table(FILE *stream, table grid);
void print_report(FILE *stream, const json_t *document);
void print_warning_list(FILE *stream, const text_list *warnings);
/* Control characters are spelled out, so that a program's name cannot drive the terminal. */
void print_safely(FILE *stream, const char *text);

#endif
