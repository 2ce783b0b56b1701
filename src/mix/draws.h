/* Which laps of a mix are sampled. A lap has the same number of instructions on every machine, so a second
 * machine that follows the first one's draws is sampled at about the same places. */
#ifndef MIX_DRAWS_H
#define MIX_DRAWS_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

typedef struct drawn_lap {
    uint64_t lap;
    double probability;
} drawn_lap;

/* Zero, with the first three set, is a fresh one. */
typedef struct draws {
    uint64_t seed, interval;
    double fraction; /* 0 for the usual schedule */

    uint64_t decided; /* Laps */
    drawn_lap *drawn;
    size_t count, capacity;
    double marked;        /* The probabilities so far, laid end to end */
    double budget, spent; /* In laps of detailed simulation */
} draws;

/* Whether the lap is simulated and measured whole. Such laps come first. */
bool draws_is_whole(const draws *own, uint64_t lap);
/* NULL unless the lap is sampled. `importance` is 1 for an ordinary one. Laps are asked for in order, but for
 * the next machine from the start again. */
const drawn_lap *draws_decide(draws *own, uint64_t lap, double importance);
/* Tells what share of the lap was simulated in detail. */
void draws_charge(draws *own, uint64_t lap, double share);
/* Makes it fresh again. */
void draws_forget(draws *own);

#endif
