/* A mix over time, with a line for each core. */
#include "report/figures.h"

#include "report/plot.h"
#include "report/table.h"

#include <math.h>
#include <stdlib.h>

/* A core's value at one point of the progress. `before` is NULL at the first. */
typedef double series(const json_t *mix, const json_t *point, const json_t *before, size_t core);

static double of_core(const json_t *point, const char *key, size_t core)
{
    return point ? number_of(json_array_get(json_object_get(point, key), core)) : 0;
}

static double progress(const json_t *mix, const json_t *point, const json_t *before, size_t core)
{
    (void)before;
    return fmin(of_core(point, "instructions", core) /
                    number_at(json_array_get(json_object_get(mix, "cores"), core), "instructions"),
                1);
}

static double llc_share(const json_t *mix, const json_t *point, const json_t *before, size_t core)
{
    (void)mix;
    (void)before;
    return of_core(point, "llc_share", core);
}

/* In bytes per cycle, or as a share of the machine's bandwidth if that has a limit. */
static double traffic(const json_t *mix, const json_t *point, const json_t *before, size_t core)
{
    const json_t *const parameters = json_object_get(mix, "machine");
    const char *const line = number_at(parameters, "llc.size") > 0  ? "llc.line"
                             : number_at(parameters, "l2.size") > 0 ? "l2.line"
                                                                    : "l1d.line";
    const double cycles = number_at(point, "cycle") - (before ? number_at(before, "cycle") : 0),
                 limit = number_at(parameters, "memory.bandwidth");
    return (of_core(point, "memory_lines", core) - of_core(before, "memory_lines", core)) *
           number_at(parameters, line) / cycles / (limit > 0 ? limit : 1);
}

static void draw_series(FILE *stream, const json_t *mix, const char *title, const char *explanation, axis y,
                        series *value)
{
    const json_t *const points = json_object_get(mix, "progress");
    const size_t count = json_array_size(points), cores = json_array_size(json_object_get(mix, "cores"));
    xy *const lines = allocate(count * cores, sizeof(xy));
    axis x = axis_new("cycles", TICKS_COUNT, false);
    bool is_known = false;
    for (size_t i = 0; i < count * cores; i++) {
        const json_t *const point = json_array_get(points, i % count);
        lines[i] =
            (xy){number_at(point, "cycle"),
                 value(mix, point, i % count ? json_array_get(points, i % count - 1) : NULL, i / count)};
        axis_hold(&x, lines[i].x);
        axis_hold(&y, lines[i].y);
        is_known |= isfinite(lines[i].y);
    }
    axis_hold(&x, 0);
    axis_hold(&y, 0);
    if (is_known) {
        begin_section(stream, title, explanation, false);
        const plot chart = plot_begin(stream, x, y);
        for (size_t core = 0; core < cores; core++) {
            char style[32];
            snprintf(style, sizeof style, "line c%zu%s", core % COLOURS, core / COLOURS % 2 ? " dashed" : "");
            plot_line(&chart, style, lines + core * count, count);
        }
        plot_end(&chart);
        fputs("<div class='key'>", stream);
        for (size_t core = 0; core < cores; core++) {
            char *const name = format_text("core %zu%s", core, core / COLOURS % 2 ? " (dashed)" : "");
            print_key(stream, core, name);
            free(name);
        }
        fputs("</div>", stream);
        end_section(stream);
    }
    free(lines);
}

void figures_of_mix(FILE *stream, const json_t *mix)
{
    const bool is_limited = number_at(json_object_get(mix, "machine"), "memory.bandwidth") > 0;
    draw_series(stream, mix, "Progress",
                "How much of its workload each core has run. One that has finished starts again, so that the "
                "others still meet its load.",
                axis_new("of the workload", TICKS_PERCENT, false), progress);
    draw_series(stream, mix, "Shares of the LLC",
                "The lines that each core holds. The rest is empty, or holds page tables.",
                axis_new("of the LLC", TICKS_PERCENT, false), llc_share);
    draw_series(stream, mix, "Shares of the bandwidth",
                "The lines that each core reads from memory, or pushes out to it.",
                is_limited ? axis_new("of the bandwidth", TICKS_PERCENT, false)
                           : axis_new("bytes per cycle", TICKS_NUMBER, false),
                traffic);
}
