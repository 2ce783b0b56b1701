/* The host's guesses of cost: where to sample more, and whether the samples have seen the costly parts. */
#ifndef ENGINE_GUIDANCE_H
#define ENGINE_GUIDANCE_H

#include <stdbool.h>
#include <stdint.h>

enum { COST_OCTAVES = 64 };

typedef struct guidance {
    double recent; /* Moving average of the last few intervals */
    double total;
    uint64_t count;
    double by_octave[COST_OCTAVES]; /* Total cost of the intervals in each range */
    int highest_measured;           /* Octave */
} guidance;

void guidance_add(guidance *guide, double cost, bool measured);
/* Recent cost over the mean; 1 without guesses. */
double guidance_emphasis(const guidance *guide);
/* The share of all cost that lies in octaves above every measured interval's. */
double guidance_unlike_share(const guidance *guide);

#endif
