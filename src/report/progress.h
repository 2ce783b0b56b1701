/* One line on a terminal that shows the estimate as it forms. */
#ifndef REPORT_PROGRESS_H
#define REPORT_PROGRESS_H

#include "run/lane.h"

typedef struct progress_line {
    double start, shown_at;
    bool visible;
} progress_line;

bool progress_is_due(progress_line *line);
void progress_draw(progress_line *line, const char *text);
/* Fits experiment.progress, with a zeroed progress_line for its context. */
void show_progress(void *context, lane *first, size_t round);

#endif
