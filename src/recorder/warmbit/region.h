/* Markers for a program that runs under Warmbit: only what lies between them is simulated.
 *
 *     load_input();
 *     WARMBIT_REGION_BEGIN();
 *     solve();
 *     WARMBIT_REGION_END();
 *
 * A program may mark many regions; they count as one. Outside Warmbit a marker does nothing. */
#ifndef WARMBIT_REGION_H
#define WARMBIT_REGION_H

#include <valgrind/valgrind.h>

#define WARMBIT_REQUEST_BEGIN VG_USERREQ_TOOL_BASE('W', 'B')
#define WARMBIT_REQUEST_END (VG_USERREQ_TOOL_BASE('W', 'B') + 1)

#define WARMBIT_REGION_BEGIN() VALGRIND_DO_CLIENT_REQUEST_STMT(WARMBIT_REQUEST_BEGIN, 0, 0, 0, 0, 0)
#define WARMBIT_REGION_END() VALGRIND_DO_CLIENT_REQUEST_STMT(WARMBIT_REQUEST_END, 0, 0, 0, 0, 0)

#endif
