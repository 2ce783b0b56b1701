/* The folder in which built plug-ins and their logs are kept, and plain access to its files. */
#ifndef MODEL_BUILDING_STORE_H
#define MODEL_BUILDING_STORE_H

#include "base/failure.h"

#include <stddef.h>

/* A folder in the store, which is made if need be. The caller frees the path. NULL on failure. */
char *store_folder(const char *name, failure *why);
/* Removes a file, or a folder with all that it holds. */
void remove_tree(const char *path);
/* Removes what has not changed for a week, and whose name begins with `prefix`. */
void remove_stale(const char *folder, const char *prefix);

/* A regular file's bytes, with a 0 after them. NULL if it cannot be read. `size` may be NULL. */
char *read_bytes(const char *path, size_t *size);
/* Makes the folders on the way. */
bool write_bytes(const char *path, const void *bytes, size_t size, failure *why);
bool is_folder(const char *path);

#endif
