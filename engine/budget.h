/* What the two random selections share: the probability that the budget allows, and the draw. */
#ifndef ENGINE_BUDGET_H
#define ENGINE_BUDGET_H

#include "method.h"

void budget_set_fraction(selector *from, double fraction);
/* An interval has run. */
void budget_advance(selector *from, bool was_detailed, double window_weight);
/* What samples have cost over what they should: running on makes them dearer, and overlapping cheaper. */
double budget_overrun(const selector *from);
/* Intervals that are left, over a quarter of what the present fraction allows so far or what `least_samples`
 * take. Negative in debt. */
double budget_savings(const selector *from, double least_samples);
/* Draws a unit with this probability, and returns its weight or 0. */
double draw_weight(selector *from, stratum *draws, double probability);

/* Decides on the units whose warm-up may have to begin now, and gives the first that `draw` has a weight for.
 */
bool next_drawn_unit(selector *from, double (*draw)(selector *from, uint64_t first), wb_unit *unit);

#endif
