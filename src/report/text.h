/* A result for a terminal. */
#ifndef REPORT_TEXT_H
#define REPORT_TEXT_H

#include "report/result.h"

void print_report(FILE *stream, const json_t *document);
void print_warning_list(FILE *stream, const text_list *warnings);
/* Control characters are spelled out, so that a program's name cannot drive the terminal. */
void print_safely(FILE *stream, const char *text);

#endif
