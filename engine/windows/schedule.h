/* Where windows open. The run is cut into strata, and each has one window at a random place. Besides, a phase
 * that looks costly or new has its segments opened for as long as it lasts. */
#ifndef ENGINE_WINDOWS_SCHEDULE_H
#define ENGINE_WINDOWS_SCHEDULE_H

#include <warmbit/windows.h>

/* Both are weighted. They change the lead-in of strata that have not begun. */
void schedule_note_cold(wb_schedule *plan, double cold_cycles, double cycles);

#endif
