/* What a source that can count without recording may leave out, for a lone lane. */
#ifndef RUN_STEERING_H
#define RUN_STEERING_H

#include "run/lane.h"
#include "run/select/glimpses.h"

/* Both are from the position in `orders`. */
void skip_between_glimpses(const wb_schedule *plans, const glimpses *places, skip_orders *orders);
void skip_to_next_sample(const lane *steering, skip_orders *orders);

#endif
