/* One core's samples, and the totals of its costs. The weights are known only as the mix runs, so the engine
 * gets them all at the end. */
#ifndef MIX_LEDGER_H
#define MIX_LEDGER_H

#include "mix/pace.h"
#include "run/lane.h"

/* A stretch of a core's run. */
typedef struct tally {
    uint64_t instructions;
    pace_costs costs;
} tally;

typedef struct ledger_entry {
    tally measured;
    uint64_t lap;
    double weight;
    double predicted; /* Its cycles, at the pace before it */
    double *counters;
} ledger_entry;

/* What was not measured between two samples is pooled by its kind: its cost per instruction, in half octaves,
 * and the largest of its costs. That is enough for the engine's groups, and takes less room than the samples.
 */
typedef struct ledger_pool {
    tally passed;
    size_t samples_before;
    int kind;
} ledger_pool;

/* Zero, with `columns` set, is a fresh one. */
typedef struct ledger {
    size_t columns;
    uint64_t instructions;
    ledger_pool *pools;
    size_t pool_count, pool_capacity;
    ledger_entry *entries;
    size_t count, capacity;
} ledger;

/* A sample's part in the error of the core's cycles. */
typedef struct residual {
    uint64_t lap;
    double value;
} residual;

void ledger_pass(ledger *own, const tally *unmeasured);
/* With `joins`, it becomes part of the last sample. */
void ledger_add(ledger *own, ledger_entry sample, bool joins);
/* Gives the lane an engine that has seen them all. */
bool ledger_hand_over(const ledger *own, lane *to, failure *why);
/* One for each entry, with squares that add up to 1 or are all 0. To be freed. */
residual *ledger_residuals(const ledger *own, const lane *filled);
/* How far the samples' cycles lay from what the pace predicted: the root of the mean square, relative. */
double ledger_pace_scatter(const ledger *own);
void ledger_release(ledger *own);

#endif
