/* The names of the functions in an ELF file. */
#ifndef SOURCE_SYMBOLS_H
#define SOURCE_SYMBOLS_H

#include <stdint.h>

typedef struct symbol_table symbol_table;

/* Also reads the system's separate debug file, if there is one. An unreadable file gives an empty table. */
symbol_table *symbols_load(const char *path);
void symbols_free(symbol_table *table);
/* The function at an offset into the file, or NULL. */
const char *symbols_find(const symbol_table *table, uint64_t offset);

#endif
