/* INI text as machine and study files use it, on top of inih. */
#ifndef BASE_INI_FILE_H
#define BASE_INI_FILE_H

#include "base/failure.h"

enum { INI_FILE_LIMIT = 1 << 20, INI_LINE_LIMIT = 1 << 16 };

typedef struct ini_entry {
    const char *section; /* As written; empty before the first */
    const char *key;     /* In lower case; NULL for the line that opens a section */
    const char *value;   /* Without a trailing comment; quotes are kept */
    int line;
} ini_entry;

typedef bool ini_visitor(void *context, const ini_entry *entry, failure *why);

/* Visits every entry. A failure is prefixed with `name` and the line. */
bool ini_read_text(const char *text, const char *name, ini_visitor *visit, void *context, failure *why);
/* A copy of the value without one pair of quotes around it. */
char *ini_unquote(const char *value);

#endif
