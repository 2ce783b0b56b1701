/* The ChampSim tree that a module lies in. */
#ifndef MODEL_CHAMPSIM_TREE_H
#define MODEL_CHAMPSIM_TREE_H

#include "base/memory.h"

#include <stdio.h>

/* The nearest folder around this whole path that has ChampSim's headers. NULL if there is none. */
char *tree_around(const char *path);
/* These take a NULL tree, which has nothing. */
bool tree_has(const char *tree, const char *relative);
bool tree_mentions(const char *tree, const char *relative, const char *text);
/* Whether its addresses are types of their own, as they are since 2024. */
bool tree_has_address_types(const char *tree);
/* Whether it hands a fill to update_replacement_state for want of another hook, and drops it there for that
 * same want, as release 2024-12 does. */
bool tree_drops_fills(const char *tree);

/* The headers of ChampSim's own machine, for which the adapter stands. The list ends with NULL. */
const char *const *replaced_headers(const char *tree);
/* Whether it is one of them. `include` may be a path. */
bool is_replaced_header(const char *tree, const char *include);
bool replaced_headers_mention(const char *tree, const char *word);
/* Prints macros that keep those headers empty, wherever they are included from. */
void print_header_guards(FILE *stream, const char *tree);
/* Prints those of their macros that hold whatever the build, each unless it is defined already. */
void print_header_macros(FILE *stream, const char *tree);

#endif
