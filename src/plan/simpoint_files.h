/* SimPoint's file formats, as gem5, Valgrind and QEMU write and read them. */
#ifndef PLAN_SIMPOINT_FILES_H
#define PLAN_SIMPOINT_FILES_H

#include "base/failure.h"

#include <warmbit/profile.h>

/* Adds the vectors of a .bb file, compressed or not, and counts them. */
bool read_vectors(int descriptor, wb_phases *phases, size_t *count, failure *why);
/* Pairs the two files by cluster, and sorts the points by time. The caller frees them. */
bool read_simpoints(const char *points_path, const char *weights_path, wb_simpoint **points, size_t *count,
                    failure *why);
/* Either path may be NULL. */
bool write_simpoints(const char *points_path, const char *weights_path, const wb_simpoint *points,
                     size_t count, failure *why);

#endif
