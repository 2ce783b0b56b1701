/* Everything that predicts where fetch goes next: direction, BTB, indirect targets and return stack. */
#ifndef MODEL_BRANCH_UNIT_H
#define MODEL_BRANCH_UNIT_H

#include "model/config.h"
#include "model/tag_array.h"

typedef enum redirect {
    REDIRECT_NONE,
    REDIRECT_PREDICTED,
    REDIRECT_AT_DECODE,  /* A direct branch whose target the BTB did not have */
    REDIRECT_AT_EXECUTE, /* A misprediction */
} redirect;

/* The branch that ended the last block. Where it went is known only when the next block comes. */
typedef struct open_branch {
    uint64_t pc, fall_through;
    branch_kind kind;
} open_branch;

typedef struct branch_unit {
    open_branch last;
    bool (*predict)(void *state, uint64_t pc, bool taken);
    void *predictor_state;
    tag_array btb;
    wb_sram *indirect; /* NULL without an indirect predictor */
    uint64_t path;     /* A hash of the last few taken branches' targets */
    wb_sram *returns;  /* NULL without a return stack */
    size_t top;
    uint64_t *btb_events;
} branch_unit;

void branch_unit_init(branch_unit *unit, workshop *shop, const machine_config *config, uint64_t *counters);
/* Predicts and learns the last block's branch, now that `next` has followed it. */
redirect branch_unit_follow(branch_unit *unit, const block *next);
/* The same for many blocks, only to learn. */
void branch_unit_replay(branch_unit *unit, const block_table *table, const uint32_t *ids, size_t count);

#endif
