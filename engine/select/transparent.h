/* The rules of Transparent Sampling, on which the other methods build. */
#ifndef ENGINE_SELECT_TRANSPARENT_H
#define ENGINE_SELECT_TRANSPARENT_H

#include "method.h"

/* For a unit of M intervals: F·M / (W + M), which is the paper's F / (W + 1) if M is 1. */
double start_probability(const selector *from);

/* Starts measuring a need from this point on. */
void need_begin(need_meter *meter);
/* Accounts for one detailed interval; clears `learning` once the need is known. The curves go on after that.
 */
void need_advance(need_meter *meter);
/* W. It is the window's length until a need has been measured. */
uint64_t need_mean(const need_meter *meter);

#endif
