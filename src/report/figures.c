#include "report/figures.h"

#include "report/plot.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

enum { SHOWN_FUNCTIONS = 12 };

void begin_section(FILE *stream, const char *title, const char *explanation, bool wide)
{
    fputs(wide ? "<section class='wide'><h2>" : "<section><h2>", stream);
    print_escaped(stream, title);
    fprintf(stream, "</h2><p>%s</p>\n", explanation);
}

void end_section(FILE *stream)
{
    fputs("</section>\n", stream);
}

void figure_timeline(FILE *stream, const json_t *run)
{
    const json_t *const points = json_object_get(run, "timeline");
    const size_t count = json_array_size(points);
    if (count == 0)
        return;
    const wb_estimate cpi = estimate_at(run, "cpi");
    const double end = number_at(run, "instructions");
    axis x = axis_new("instructions", TICKS_COUNT, false), y = axis_new("CPI", TICKS_NUMBER, false);
    axis_hold(&x, 0);
    axis_hold(&x, end);
    for (size_t i = 0; i < count; i++)
        axis_hold(&y, number_at(json_array_get(points, i), "cpi"));
    /* A few expensive samples would press all the others flat. */
    y.logarithmic = y.least > 0 && y.most > 10 * y.least;
    axis_hold(&y, 0);
    begin_section(stream, "CPI over the run",
                  "A dot is a sample, and its area the part of the run that it stands for. "
                  "The line and band are the estimate and its confidence interval.",
                  true);
    const plot chart = plot_begin(stream, x, y);
    plot_area(&chart, "band", (const xy[]){{0, cpi.low}, {end, cpi.low}, {end, cpi.high}, {0, cpi.high}}, 4);
    for (size_t i = 0; i < count; i++) {
        const json_t *const point = json_array_get(points, i);
        const double radius = 2.4 * sqrt(fmax(number_at(point, "weight") * (double)count / end, 0));
        plot_dot(&chart, (xy){number_at(point, "instruction"), number_at(point, "cpi")},
                 fmin(fmax(radius, 1), 6));
    }
    plot_line(&chart, "line c1", (const xy[]){{0, cpi.value}, {end, cpi.value}}, 2);
    plot_end(&chart);
    end_section(stream);
}

void figure_convergence(FILE *stream, const json_t *run)
{
    const json_t *const points = json_object_get(run, "convergence");
    const size_t stored = json_array_size(points);
    /* The band goes out along the upper ends, and back along the lower ones. */
    xy *const line = allocate(stored + 1, sizeof(xy)), *const band = allocate(2 * (stored + 1), sizeof(xy));
    xy *const band_end = band + 2 * (stored + 1);
    const double end = number_at(run, "instructions");
    axis x = axis_new("instructions", TICKS_COUNT, false), y = axis_new("CPI so far", TICKS_NUMBER, false);
    size_t count = 0;
    for (size_t i = 0; i < stored; i++) {
        const wb_estimate cpi = estimate_at(json_array_get(points, i), "cpi");
        const double at = number_at(json_array_get(points, i), "instruction");
        /* A program's start would press the rest flat. */
        if (!(cpi.low <= cpi.high && at >= end / 50))
            continue;
        line[count] = (xy){at, cpi.value};
        band[count++] = (xy){at, cpi.high};
        *(band_end - count) = (xy){at, cpi.low};
        axis_hold(&y, cpi.low);
        axis_hold(&y, cpi.high);
    }
    axis_hold(&x, 0);
    axis_hold(&x, end);
    if (count >= 2) {
        begin_section(stream, "The estimate so far",
                      "The CPI up to each point, with its sampling error. A line that is still moving at the "
                      "end means that a shorter or longer input would give another CPI.",
                      false);
        const plot chart = plot_begin(stream, x, y);
        memmove(band + count, band_end - count, count * sizeof(xy));
        plot_area(&chart, "band", band, 2 * count);
        plot_line(&chart, "line c0", line, count);
        plot_end(&chart);
        end_section(stream);
    }
    free(line);
    free(band);
}

void print_key(FILE *stream, size_t colour, const char *name)
{
    fprintf(stream, "<span><i class='c%zu'></i>", colour % COLOURS);
    print_escaped(stream, name);
    fputs("</span> ", stream);
}

static double coldest_point(const json_t *curve)
{
    double least = 1;
    for (size_t i = 0; i < json_array_size(curve); i++)
        least = fmin(least, number_of(json_array_get(curve, i)));
    return least;
}

static void draw_curve(const plot *chart, const json_t *curve, size_t colour)
{
    xy line[WB_CURVE_POINTS];
    const size_t count = json_array_size(curve) < WB_CURVE_POINTS ? json_array_size(curve) : WB_CURVE_POINTS;
    for (size_t i = 0; i < count; i++)
        line[i] = (xy){ldexp(1, (int)i), number_of(json_array_get(curve, i))};
    if (count == 1)
        line[1] = (xy){2, line[0].y};
    char style[32];
    snprintf(style, sizeof style, "line c%zu%s", colour % COLOURS, colour / COLOURS % 2 ? " dashed" : "");
    plot_line(chart, style, line, count == 1 ? 2 : count);
}

void figure_warm_curves(FILE *stream, const json_t *run)
{
    json_t *const curves = json_object_get(run, "warm_curves"), *curve;
    const char *name;
    if (json_object_size(curves) == 0)
        return;
    axis x = axis_new("sampling intervals since warm-up began", TICKS_NUMBER, true),
         y = axis_new("warm accesses", TICKS_PERCENT, false);
    axis_hold(&x, 1);
    axis_hold(&y, 1);
    axis_hold(&y, 0.99);
    json_object_foreach(curves, name, curve)
    {
        axis_hold(&x, ldexp(1, (int)fmin((double)json_array_size(curve), WB_CURVE_POINTS) - 1));
        axis_hold(&y, coldest_point(curve));
    }
    begin_section(stream, "Warm-up, SRAM by SRAM",
                  "Over all samples; only the coldest run on after their measurement. SRAMs that were warm "
                  "throughout are not drawn.",
                  false);
    const plot chart = plot_begin(stream, x, y);
    size_t colour = 0;
    json_object_foreach(curves, name, curve) if (coldest_point(curve) < 1)
        draw_curve(&chart, curve, colour++);
    plot_end(&chart);
    fputs("<div class='key'>", stream);
    colour = 0;
    json_object_foreach(curves, name, curve) if (coldest_point(curve) < 1) print_key(stream, colour++, name);
    fputs("</div>", stream);
    end_section(stream);
}

static double percent_width(double share)
{
    return 100 * fmin(fmax(share, 0), 1);
}

void figure_functions(FILE *stream, const json_t *run)
{
    const json_t *const functions = json_object_get(run, "functions");
    if (json_array_size(functions) == 0)
        return;
    begin_section(stream, "Where the cycles go",
                  "By the function of the instruction that commits. Code without symbols is grouped by page.",
                  false);
    fputs("<div class='rows'>", stream);
    for (size_t i = 0; i < json_array_size(functions) && i < SHOWN_FUNCTIONS; i++) {
        const json_t *const entry = json_array_get(functions, i);
        const char *const file = text_at(entry, "file");
        fputs("<div>", stream);
        print_escaped(stream, text_at(entry, "name"));
        fputs(" <small>", stream);
        print_escaped(stream, strrchr(file, '/') ? strrchr(file, '/') + 1 : file);
        fprintf(
            stream,
            "</small></div><div class='bar'><i class='c0' style='width:%.1f%%'></i></div><div>%.1f%%</div>\n",
            percent_width(number_at(entry, "share") / number_at(json_array_get(functions, 0), "share")),
            percent_width(number_at(entry, "share")));
    }
    fputs("</div>", stream);
    end_section(stream);
}

static void draw_stack(FILE *stream, const json_t *run, double longest)
{
    fputs("<div>", stream);
    print_escaped(stream, text_at(run, "machine_name"));
    fputs("</div><div class='bar'>", stream);
    for (size_t i = 0; i < CAUSE_COUNT; i++) {
        const double part = fmax(estimate_at(json_object_get(run, "cpi_stack"), cause_names[i]).value, 0);
        fprintf(stream, "<i class='c%zu' title='%s %.4g' style='width:%.2f%%'></i>", i, cause_names[i], part,
                percent_width(part / longest));
    }
    fprintf(stream, "</div><div>%.4f</div>\n", fmax(estimate_at(run, "cpi").value, 0));
}

void draw_stacks(FILE *stream, const json_t *run, const json_t *machines)
{
    double longest = estimate_at(run, "cpi").value;
    for (size_t i = 0; i < json_array_size(machines); i++)
        longest =
            fmax(longest, estimate_at(json_object_get(json_array_get(machines, i), "result"), "cpi").value);
    fputs("<div class='rows'>", stream);
    draw_stack(stream, run, longest);
    for (size_t i = 1; i < json_array_size(machines); i++)
        draw_stack(stream, json_object_get(json_array_get(machines, i), "result"), longest);
    fputs("</div><div class='key'>", stream);
    for (size_t i = 0; i < CAUSE_COUNT; i++)
        print_key(stream, i, cause_names[i]);
    fputs("</div>", stream);
}

void draw_forest(FILE *stream, const json_t *machines)
{
    axis x = axis_new("speed-up", TICKS_NUMBER, true);
    axis_hold(&x, 0.995);
    axis_hold(&x, 1.005);
    for (size_t i = 0; i < json_array_size(machines); i++) {
        const wb_estimate speedup = estimate_at(json_array_get(machines, i), "speedup");
        axis_hold(&x, speedup.value);
        axis_hold(&x, speedup.low);
        axis_hold(&x, speedup.high);
    }
    fputs("<div class='rows forest'>", stream);
    for (size_t i = 0; i < json_array_size(machines); i++) {
        const json_t *const entry = json_array_get(machines, i);
        const wb_estimate speedup = estimate_at(entry, "speedup");
        const char *const style = speedup.low > 1 ? "c2" : speedup.high < 1 ? "c3" : "c7";
        fputs("<div>", stream);
        print_escaped(stream, text_at(entry, "name"));
        fprintf(stream, "</div><svg><line class='one' x1='%.2f%%' x2='%.2f%%' y2='100%%'/>",
                axis_place(&x, 1), axis_place(&x, 1));
        if (speedup.low < speedup.high)
            fprintf(stream, "<line class='%s' x1='%.2f%%' x2='%.2f%%' y1='50%%' y2='50%%'/>", style,
                    axis_place(&x, speedup.low), axis_place(&x, speedup.high));
        if (isfinite(speedup.value))
            fprintf(stream, "<circle class='%s' cx='%.2f%%' cy='50%%' r='5'/></svg><div>%.3f×</div>\n", style,
                    axis_place(&x, speedup.value), speedup.value);
        else
            fputs("</svg><div>-</div>\n", stream);
    }
    fprintf(stream, "<div></div><div class='ends'><small>%.3f×</small><small>%.3f×</small></div></div>",
            x.least, x.most);
}
