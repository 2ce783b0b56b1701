/* What a core's code costs in cycles, as its samples have shown. It sets the core's pace while it warms. */
#ifndef MIX_PACE_H
#define MIX_PACE_H

#include "model/warming/warming_group.h"

enum {
    PACE_EXECUTION, /* These three are a describer's guesses */
    PACE_SURPRISES,
    PACE_FORWARDS,
    PACE_TRUE_COSTS,
    PACE_TRAFFIC = PACE_TRUE_COSTS + TRUE_COUNT_KINDS, /* Lines to and from memory, with prefetches */
    PACE_CROWDING,                                     /* Those, times the other cores' traffic */
    PACE_COSTS
};

/* In guessed cycles. */
typedef struct pace_costs {
    double of[PACE_COSTS];
} pace_costs;

/* A Kalman filter over the price of each cost. */
typedef struct pace {
    double prices[PACE_COSTS];
    double covariance[PACE_COSTS][PACE_COSTS];
} pace;

pace pace_initial(void);
double pace_cycles(const pace *model, const pace_costs *costs);
/* How unsure that prediction is, as a variance, over that of a sample. It is small unless the costs are of a
 * new kind. */
double pace_doubt(const pace *model, const pace_costs *costs);
void pace_learn(pace *model, const pace_costs *costs, double cycles);

#endif
