/* SVG plots. Everything is placed in percentages, so a plot follows the page's width and its text keeps its
 * size. */
#ifndef REPORT_PLOT_H
#define REPORT_PLOT_H

#include <stdbool.h>
#include <stdio.h>

typedef enum tick_style { TICKS_NUMBER, TICKS_COUNT, TICKS_PERCENT } tick_style;

typedef struct axis {
    double least, most;
    bool logarithmic;
    tick_style ticks;
    const char *title;
} axis;

typedef struct plot {
    FILE *stream;
    axis x, y;
} plot;

typedef struct xy {
    double x, y;
} xy;

void print_escaped(FILE *stream, const char *text);

/* An axis that holds nothing yet. */
axis axis_new(const char *title, tick_style ticks, bool logarithmic);
/* Widens it to hold a value, if it can be drawn. */
void axis_hold(axis *scale, double value);
/* From 0 to 100; a value outside is put at the edge. */
double axis_place(const axis *scale, double value);

plot plot_begin(FILE *stream, axis x, axis y);
/* `style` is a CSS class. Points that are not finite are left out. */
void plot_line(const plot *chart, const char *style, const xy *points, size_t count);
void plot_area(const plot *chart, const char *style, const xy *points, size_t count);
void plot_dot(const plot *chart, xy point, double radius);
void plot_end(const plot *chart);

#endif
