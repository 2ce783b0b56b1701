/* How long the predictors' lead-in is, and what it holds. */
#ifndef RUN_SELECT_LEAD_INS_H
#define RUN_SELECT_LEAD_INS_H

#include "run/select/history.h"

/* Zero, with `gives_every_branch` set, is a fresh one. */
typedef struct lead_ins {
    history past;
    bool gives_every_branch; /* Otherwise a twin measures what is left out */
    bool has_outside_code;   /* Among what the predictors have yet to learn */
    uint32_t doublings;
    double samples, instructions, excess; /* Measured at the present length; the last two are weighted */
    double learned_blocks;
} lead_ins;

/* Whether the predictors must learn now, before the history forgets what they are owed. */
bool lead_in_is_pressing(const lead_ins *own, uint64_t now);
/* Fills in STEP_LEAD_IN for the blocks before `now`. False if the predictors lack none. */
bool lead_in_take(lead_ins *own, uint64_t now, step *made);
void lead_in_adapt(lead_ins *own, double weight, uint64_t instructions, double twin_excess);

#endif
