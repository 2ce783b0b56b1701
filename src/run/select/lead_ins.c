#include "run/select/lead_ins.h"

#include "tuning.h"

#include <math.h>
#include <warmbit/engine.h>

static uint64_t present_length(const lead_ins *own)
{
    return (uint64_t)FIRST_LEAD_IN_BLOCKS << own->doublings;
}

bool lead_in_is_pressing(const lead_ins *own, uint64_t now)
{
    return own->gives_every_branch && now - own->past.learned > LONGEST_LEAD_IN - STRETCH_ROOM;
}

bool lead_in_take(lead_ins *own, uint64_t now, step *made)
{
    history *const past = &own->past;
    const uint64_t owed = now - past->learned;
    if (owed == 0 && !past->has_gap)
        return false;
    /* A region begins as warm as can be, whatever the method. */
    const bool gives_all = own->gives_every_branch || own->has_outside_code;
    const uint64_t length = gives_all ? LONGEST_LEAD_IN : present_length(own);
    made->kind = STEP_LEAD_IN;
    made->own = history_lead_in(past, now, length);
    if (!own->gives_every_branch)
        made->twins = history_lead_in(past, now, gives_all ? length : length / TWIN_PARTS);
    made->reach = owed <= length && !past->has_gap             ? LEAD_IN_WHOLE
                  : owed >= length && !own->gives_every_branch ? LEAD_IN_CHECKED
                                                               : LEAD_IN_STALE;
    own->learned_blocks += (double)(made->own.spans[1].count + made->own.spans[2].count);
    own->has_outside_code = false;
    history_learn(past, now);
    return true;
}

/* It never shortens: predictors that a short lead-in has led astray may stay so. */
void lead_in_adapt(lead_ins *own, double weight, uint64_t instructions, double twin_excess)
{
    own->instructions += weight * (double)instructions;
    own->excess += weight * twin_excess;
    if (++own->samples < WB_MIN_SAMPLES || fabs(own->excess) <= tolerated_twin_excess * own->instructions ||
        2 * present_length(own) > LONGEST_LEAD_IN)
        return;
    own->doublings++;
    own->samples = own->instructions = own->excess = 0;
}
