/* A result as one page that needs no script and no network. */
#ifndef REPORT_HTML_H
#define REPORT_HTML_H

#include "report/result.h"

void print_page(FILE *stream, const json_t *document);
bool write_page(const json_t *document, const char *path, failure *why);

#endif
