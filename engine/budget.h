/* What the two random selections share: the probability that the budget allows, and the draw. */
#ifndef ENGINE_BUDGET_H
#define ENGINE_BUDGET_H

#include "method.h"

void budget_set_fraction(selector *from, double fraction);
/* An interval has run. */
void budget_advance(selector *from, bool was_detailed, double window_weight);
/* What samples should have cost over what they have: running on makes them dearer, and overlapping cheaper.
 */
double budget_pace(const selector *from);
/* Spends savings and pays off a debt. A costly phase may overdraw the budget, ever more slowly. */
double budget_factor(const selector *from);
/* Draws a unit with this probability, and returns its weight or 0. */
double draw_weight(selector *from, stratum *draws, double probability);

/* Decides on the units whose warm-up may have to begin now, and gives the first that `draw` has a weight for.
 */
bool next_drawn_unit(selector *from, double (*draw)(selector *from, uint64_t first), wb_unit *unit);

#endif
