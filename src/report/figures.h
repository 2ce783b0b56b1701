/* The figures of a page. Each is a section of its own, left out if the result has nothing for it. */
#ifndef REPORT_FIGURES_H
#define REPORT_FIGURES_H

#include "report/result.h"

enum { COLOURS = 8 };

void print_key(FILE *stream, size_t colour, const char *name);
void begin_section(FILE *stream, const char *title, const char *explanation, bool wide);
void end_section(FILE *stream);

void figure_timeline(FILE *stream, const json_t *run);
void figure_convergence(FILE *stream, const json_t *run);
void figure_warm_curves(FILE *stream, const json_t *run);
void figure_functions(FILE *stream, const json_t *run);
void figures_of_mix(FILE *stream, const json_t *mix);
/* These two go inside a section. `machines` is a comparison's list; for a single run, pass NULL. */
void draw_stacks(FILE *stream, const json_t *run, const json_t *machines);
void draw_forest(FILE *stream, const json_t *machines);

#endif
