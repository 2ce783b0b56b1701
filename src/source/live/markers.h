/* Finds the markers of <warmbit/region.h> in a program before they have run. */
#ifndef SOURCE_LIVE_MARKERS_H
#define SOURCE_LIVE_MARKERS_H

#include <stdbool.h>

/* False if the file cannot be read. */
bool file_holds_marker(const char *path);

#endif
