/* The names of the functions in an ELF file. */
#ifndef SOURCE_SYMBOLS_H
#define SOURCE_SYMBOLS_H

#include "source/source.h"

typedef struct symbol_table symbol_table;

/* Also reads the system's separate debug file, if there is one. An unreadable file gives an empty table. */
symbol_table *symbols_load(const char *path);
/* The same for a file that a source's `locate` named, which need not be on this host. */
symbol_table *symbols_of(source *from, const char *path);
void symbols_free(symbol_table *table);
/* The function at an offset into the file, or NULL. */
const char *symbols_find(const symbol_table *table, uint64_t offset);

typedef struct function_span {
    uint64_t offset, size;
    const char *name;
} function_span;

/* The same with its extent, and a number that no other function in the table has. */
bool symbols_find_span(const symbol_table *table, uint64_t offset, function_span *found, size_t *number);
/* It copies the names. */
symbol_table *symbols_from_spans(const function_span *spans, size_t count);

#endif
