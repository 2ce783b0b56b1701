/* The figures of a page. Each is a section of its own, left out if the result has nothing for it. */
#ifndef REPORT_FIGURES_H
#define REPORT_FIGURES_H

#include "report/result.h"

void begin_section(FILE *stream, const char *title, const char *explanation, bool wide);
void end_section(FILE *stream);

void figure_timeline(FILE *stream, const json_t *run);
void figure_convergence(FILE *stream, const json_t *run);
void figure_warm_curves(FILE *stream, const json_t *run);
void figure_functions(FILE *stream, const json_t *run);
/* These two go inside a section. `machines` is a comparison's list; for a single run, pass NULL. */
void draw_stacks(FILE *stream, const json_t *run, const json_t *machines);
void draw_forest(FILE *stream, const json_t *machines);

#endif
