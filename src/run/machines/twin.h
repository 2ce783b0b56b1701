/* A second set of predictors that gets a shorter lead-in. How much worse it does in the samples is more than
 * the first set loses to its own lead-in, since that loss falls quickly with the length. */
#ifndef RUN_MACHINES_TWIN_H
#define RUN_MACHINES_TWIN_H

#include "model/branch/branch_unit.h"
#include "source/source.h"

typedef struct twin {
    inventory owned; /* With a bank of its own, which no engine watches */
    branch_unit unit;
    int64_t mispredictions, btb_misses; /* Beyond the first set's, in this interval */
    uint64_t disputes;                  /* Branches that only one of the two mispredicted */
    uint8_t redirects[STRETCH_ROOM];
} twin;

/* What an interval shows of the lead-in, in branches. */
typedef struct twin_verdict {
    double mispredictions, btb_misses; /* The twin's excess */
    /* The part of the first, either way, that chance does not explain. Counters that branches share can
     * settle into either of two cycles, and then neither set's excess says which is the true one. */
    double tipped;
} twin_verdict;

twin *twin_new(const machine_config *config);
void twin_free(twin *old);
/* `redirects` are the first set's. */
void twin_predict(twin *own, const stretch *code, const block_table *table, const uint8_t *redirects);
/* Of what it has predicted since the last call. */
twin_verdict twin_judge(twin *own);

#endif
