#include "report/progress.h"

#include "base/clock.h"
#include "base/quantity.h"
#include "run/estimates/estimates.h"

#include <math.h>
#include <stdio.h>
#include <sys/ioctl.h>
#include <unistd.h>

static const double refresh_seconds = 0.25;

void show_progress(void *context, lane *first, size_t round)
{
    progress_line *const line = context;
    const double now = clock_seconds();
    if (!first) {
        fputs(line->visible ? "\r\033[K" : "", stderr);
        fflush(stderr);
        *line = (progress_line){0};
        return;
    }
    if (line->start == 0)
        line->start = line->shown_at = now;
    if (now - line->shown_at < refresh_seconds)
        return;
    wb_estimate cpi;
    lane_update_estimates(first, &(failure){0}); /* If that fails, there is no estimate to show */
    wb_engine_estimate(first->engine, CYCLES, WB_INSTRUCTIONS, &cpi);
    const wb_summary summary = wb_engine_summary(first->engine);
    char text[160];
    int length = snprintf(text, sizeof text, "warmbit: run %zu, %s instructions, %.0f MIPS, %zu samples",
                          round + 1, format_count((double)summary.instructions).text,
                          (double)summary.instructions / (now - line->start) / 1e6, summary.samples);
    if (cpi.low <= cpi.high && length < (int)sizeof text / 2 + 20)
        length += snprintf(text + length, sizeof text - (size_t)length, ", CPI %.3f +-%.1f%%", cpi.value,
                           100 * relative_half_width(cpi));
    /* A line that wraps could not be drawn over. The cursor goes back, so the program's output replaces it.
     */
    struct winsize size = {0};
    ioctl(STDERR_FILENO, TIOCGWINSZ, &size);
    fprintf(stderr, "\r%.*s\033[K\r", size.ws_col && size.ws_col <= length ? size.ws_col - 1 : length, text);
    fflush(stderr);
    line->visible = true;
    line->shown_at = clock_seconds();
}
