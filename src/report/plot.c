#include "report/plot.h"

#include "base/quantity.h"

#include <math.h>
#include <string.h>

enum { MOST_TICKS = 5 };

void print_escaped(FILE *stream, const char *text)
{
    for (; *text; text++)
        if (strchr("<>&\"'", *text))
            fprintf(stream, "&#%d;", *text);
        else
            fputc(*text, stream);
}

axis axis_new(const char *title, tick_style ticks, bool logarithmic)
{
    return (axis){INFINITY, -INFINITY, logarithmic, ticks, title};
}

void axis_hold(axis *scale, double value)
{
    if (!(fabs(value) < 1e30) || (scale->logarithmic && value < 1e-30))
        return;
    scale->least = fmin(scale->least, value);
    scale->most = fmax(scale->most, value);
}

static double along(const axis *scale, double value)
{
    return scale->logarithmic ? log10(fmax(value, 1e-30)) : value;
}

double axis_place(const axis *scale, double value)
{
    const double least = along(scale, scale->least),
                 share = (along(scale, value) - least) / (along(scale, scale->most) - least);
    return isnan(share) ? 50 : 100 * fmin(fmax(share, 0), 1);
}

static void give_extent(axis *scale)
{
    if (scale->least > scale->most)
        scale->least = scale->most = 1;
    if (scale->most - scale->least <= 1e-9 * fabs(scale->most)) {
        scale->most = scale->logarithmic ? 2 * scale->most : scale->most + fmax(0.1 * fabs(scale->most), 0.1);
        scale->least = scale->logarithmic ? scale->least : scale->least - 0.1 * fabs(scale->least);
    }
}

/* 1, 2 or 5 times a power of ten; on a logarithmic axis, decades or doublings. */
static double tick_step(const axis *scale, double span)
{
    const double rough = span / MOST_TICKS, power = pow(10, floor(log10(rough)));
    const double step = power * (rough <= power ? 1 : rough <= 2 * power ? 2 : rough <= 5 * power ? 5 : 10);
    return !scale->logarithmic ? step : span >= 2 ? ceil(step) : ceil(rough / log10(2)) * log10(2);
}

static void draw_ticks(FILE *stream, const axis *scale, bool vertical)
{
    const double least = along(scale, scale->least), most = along(scale, scale->most),
                 step = tick_step(scale, most - least);
    for (int i = 0; i <= MOST_TICKS; i++) {
        const double at = (ceil(least / step - 1e-9) + i) * step,
                     value = scale->logarithmic ? pow(10, at) : at;
        if (!(at <= most + 1e-9 * step))
            break;
        const double place = vertical ? 100 - axis_place(scale, value) : axis_place(scale, value);
        if (vertical)
            fprintf(stream,
                    "<line x2='100%%' y1='%.2f%%' y2='%.2f%%'/><text class='y' dx='-6' dy='4' y='%.2f%%'>",
                    place, place, place);
        else
            fprintf(stream, "<line y2='100%%' x1='%.2f%%' x2='%.2f%%'/><text y='100%%' dy='17' x='%.2f%%'>",
                    place, place, place);
        if (scale->ticks == TICKS_COUNT)
            fputs(format_count(value).text, stream);
        else
            fprintf(stream, scale->ticks == TICKS_PERCENT ? "%.4g%%" : "%.4g",
                    scale->ticks == TICKS_PERCENT ? 100 * value : value + 0.0);
        fputs("</text>", stream);
    }
}

plot plot_begin(FILE *stream, axis x, axis y)
{
    give_extent(&x);
    give_extent(&y);
    fprintf(stream, "<div class='plot'><svg role='img' aria-label='%s against %s'><g class='grid'>", y.title,
            x.title);
    draw_ticks(stream, &x, false);
    draw_ticks(stream, &y, true);
    fprintf(stream,
            "<text x='50%%' y='100%%' dy='34'>%s</text><text class='title' x='-44' y='-12'>%s</text></g>\n",
            x.title, y.title);
    return (plot){stream, x, y};
}

static void draw_shape(const plot *chart, const char *element, const char *style, const xy *points,
                       size_t count)
{
    fprintf(chart->stream, "<svg viewBox='0 0 100 100' preserveAspectRatio='none'><%s class='%s' points='",
            element, style);
    for (size_t i = 0; i < count; i++)
        if (isfinite(points[i].x) && isfinite(points[i].y))
            fprintf(chart->stream, "%.2f,%.2f ", axis_place(&chart->x, points[i].x),
                    100 - axis_place(&chart->y, points[i].y));
    fputs("'/></svg>\n", chart->stream);
}

void plot_line(const plot *chart, const char *style, const xy *points, size_t count)
{
    draw_shape(chart, "polyline", style, points, count);
}

void plot_area(const plot *chart, const char *style, const xy *points, size_t count)
{
    draw_shape(chart, "polygon", style, points, count);
}

void plot_dot(const plot *chart, xy point, double radius)
{
    if (isfinite(point.x) && isfinite(point.y))
        fprintf(chart->stream, "<circle class='dot' cx='%.2f%%' cy='%.2f%%' r='%.1f'/>",
                axis_place(&chart->x, point.x), 100 - axis_place(&chart->y, point.y), radius);
}

void plot_end(const plot *chart)
{
    fputs("</svg></div>\n", chart->stream);
}
