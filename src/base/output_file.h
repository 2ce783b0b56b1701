/* Files that appear whole or not at all. */
#ifndef BASE_OUTPUT_FILE_H
#define BASE_OUTPUT_FILE_H

#include "base/failure.h"

#include <stdio.h>

typedef struct output_file {
    FILE *stream; /* NULL if there is no such output */
    char *path;
    char *temporary; /* NULL for a pipe, a device or standard output, which are written directly */
    bool is_unnamed; /* The temporary name is not taken yet */
} output_file;

/* Finds out, before any work is done, whether `path` can be written. A NULL path passes. */
bool output_check(const char *path, failure *why);
/* "-" is standard output. */
bool output_open(output_file *file, const char *path, failure *why);
/* Puts the file in its place, unless any write to it failed. Closes it either way. */
bool output_commit(output_file *file, failure *why);
void output_discard(output_file *file);
/* Whether two paths name one regular file, which need not exist yet. */
bool same_file(const char *one, const char *other);

#endif
