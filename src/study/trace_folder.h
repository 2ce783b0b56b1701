/* A workload that is a folder of weighted traces. */
#ifndef STUDY_TRACE_FOLDER_H
#define STUDY_TRACE_FOLDER_H

#include "study/study.h"

/* 0.25, 25% or 3: any number above 0. */
bool parse_weight(const char *text, double *weight, failure *why);
/* A weights file's lines are a trace's name and its weight. The lists gain the two. `name` is for messages.
 */
bool parse_trace_weights(const char *text, const char *name, text_list *traces, text_list *weights,
                         failure *why);
/* Replaces each such section by one for each of its traces. Relative paths start at `directory`. */
bool expand_trace_folders(study_file *file, const char *name, const char *directory, failure *why);
char *path_from(const char *directory, const char *path);

#endif
