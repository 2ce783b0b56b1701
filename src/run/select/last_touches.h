/* For `--warmup nsl`: the last reference to every line. */
#ifndef RUN_SELECT_LAST_TOUCHES_H
#define RUN_SELECT_LAST_TOUCHES_H

#include "run/step.h"

typedef struct last_touches last_touches;

last_touches *last_touches_new(uint32_t line_bytes);
void last_touches_free(last_touches *old);
/* For every stretch, once the machines have had it or have passed it over. */
void last_touches_see(last_touches *own, const stretch *code, const block_table *table, bool was_skipped);
/* The lines since the last stretch that was not skipped, oldest first, as the words of STEP_LINES. They stay
 * valid until the next call. */
stretch last_touches_list(last_touches *own);

#endif
