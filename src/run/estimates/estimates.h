/* A trial's estimates as they are reported: sampling error from the engine, plus what imperfect warm-up may
 * have cost. docs/method.md gives the reasoning. */
#ifndef RUN_ESTIMATES_ESTIMATES_H
#define RUN_ESTIMATES_ESTIMATES_H

#include "run/estimates/allowances.h"

/* A counter of one machine per instruction, with sampling error only. */
wb_estimate estimated_rate(const trial *one, size_t design_index, size_t counter);
/* Its value alone, and never negative. */
double rate_of(const trial *one, size_t design_index, size_t counter);
/* One counter over another; NaN if the second is zero. */
double estimated_share(const trial *one, size_t design_index, size_t part, size_t whole);
wb_estimate estimated_cpi(const experiment *test, const trial *one, size_t design_index);
/* Misses per instruction. */
wb_estimate estimated_misses(const trial *one, size_t design_index, structure which);
/* Over the whole run. */
wb_estimate estimated_count(const trial *one, size_t design_index, const named_counter *named);
/* Cycles from a demand miss to its data. */
wb_estimate estimated_miss_latency(const trial *one, size_t design_index, structure which);
/* Parts that are not negative and add up to the CPI. */
void estimated_stack(const trial *one, size_t design_index, wb_estimate stack[CAUSE_COUNT]);

typedef struct prefetch_estimates {
    wb_estimate accuracy, coverage, timeliness;
} prefetch_estimates;

prefetch_estimates estimated_prefetching(const trial *one, size_t design_index, structure which);

/* None of its figures is negative. */
wb_estimate widened(wb_estimate estimate, warmup_error by);
double relative_half_width(wb_estimate estimate);
wb_estimate scaled(wb_estimate estimate, double factor);

#endif
