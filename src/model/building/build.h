/* Builds plug-ins, and keeps them by the contents of all that went into them. */
#ifndef MODEL_BUILDING_BUILD_H
#define MODEL_BUILDING_BUILD_H

#include "model/building/compiler.h"

/* Returns the library's path, or NULL. A compiler's messages go to standard error. After a failure they are
 * also in `*messages`, unless that is NULL. The caller frees both. */
char *build_library(const compiler *tool, const recipe *plan, char **messages, failure *why);
/* The same for one file of C or C++ with a WB_PARTS line. */
char *build_plain_plugin(const char *path, failure *why);
/* The users' files that went into all libraries so far. */
const text_list *build_inputs(void);
/* Whether to tell of builds and logs on standard error. Errors are always shown. */
void build_set_quiet(bool is_quiet);
void build_tell(const char *format, ...) __attribute__((format(printf, 1, 2)));

#endif
