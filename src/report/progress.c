#include "report/progress.h"

#include "base/clock.h"
#include "base/quantity.h"
#include "run/estimates/estimates.h"

#include <math.h>
#include <stdio.h>
#include <string.h>
#include <sys/ioctl.h>
#include <unistd.h>

static const double refresh_seconds = 0.25;

bool progress_is_due(progress_line *line)
{
    const double now = clock_seconds();
    if (line->start == 0)
        line->start = line->shown_at = now;
    return now - line->shown_at >= refresh_seconds;
}

void progress_draw(progress_line *line, const char *text)
{
    const int length = (int)strlen(text);
    /* A line that wraps could not be drawn over. The cursor goes back, so the program's output replaces it.
     */
    struct winsize size = {0};
    ioctl(STDERR_FILENO, TIOCGWINSZ, &size);
    fprintf(stderr, "\r%.*s\033[K\r", size.ws_col && size.ws_col <= length ? size.ws_col - 1 : length, text);
    fflush(stderr);
    line->visible = true;
    line->shown_at = clock_seconds();
}

void show_progress(void *context, lane *first, size_t round)
{
    progress_line *const line = context;
    if (!first) {
        fputs(line->visible ? "\r\033[K" : "", stderr);
        fflush(stderr);
        *line = (progress_line){0};
        return;
    }
    if (!progress_is_due(line))
        return;
    wb_estimate cpi;
    lane_update_estimates(first, &(failure){0}); /* If that fails, there is no estimate to show */
    wb_engine_estimate(first->engine, CYCLES, WB_INSTRUCTIONS, &cpi);
    const wb_summary summary = wb_engine_summary(first->engine);
    char text[160];
    const int length =
        snprintf(text, sizeof text, "warmbit: run %zu, %s instructions, %.0f MIPS, %zu samples", round + 1,
                 format_count((double)summary.instructions).text,
                 (double)summary.instructions / (clock_seconds() - line->start) / 1e6, summary.samples);
    if (cpi.low <= cpi.high && length < (int)sizeof text / 2 + 20)
        snprintf(text + length, sizeof text - (size_t)length, ", CPI %.3f +-%.1f%%", cpi.value,
                 100 * relative_half_width(cpi));
    progress_draw(line, text);
}
