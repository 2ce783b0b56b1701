/* A workload that is a folder of weighted traces. */
#ifndef STUDY_TRACE_FOLDER_H
#define STUDY_TRACE_FOLDER_H

#include "study/study.h"

/* Replaces each such section by one for each of its traces. Relative paths start at `directory`. */
bool expand_trace_folders(study_file *file, const char *name, const char *directory, failure *why);
char *path_from(const char *directory, const char *path);

#endif
