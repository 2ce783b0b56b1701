/* Fetch, which is timed by the block. Nothing is fetched down a wrong path. */
#ifndef MODEL_CORE_FETCH_H
#define MODEL_CORE_FETCH_H

#include "model/core/commit.h"

static ALWAYS_INLINE void follow_branch(core *cpu, const core_clock *clock, redirect how)
{
    /* A taken branch ends its fetch cycle. Steps are rounded up, so a cycle just begun counts as unused. */
    const uint64_t next_cycle = fine(cycle_of(cpu->fetch + fine(1) - cpu->fetch_step));
    cpu->fetch = how == REDIRECT_NONE ? cpu->fetch : next_cycle;
    if (!RARELY(how >= REDIRECT_AT_DECODE))
        return;
    if (how == REDIRECT_AT_DECODE)
        cpu->fetch += fine(cpu->config.btb_miss_penalty);
    else
        cpu->fetch = later(cpu->fetch, fine(clock->result + cpu->config.mispredict_penalty));
    const uint64_t lost = blame(cpu, clock, CAUSE_BRANCH, cycle_of(cpu->fetch));
    if (how == REDIRECT_AT_EXECUTE && cpu->last_branch)
        name_stall_site(cpu, STALL_SITE_BRANCH, cpu->last_branch, cpu->last_block_id, lost);
}

/* The fine time at which fetch has room for the next block. */
static ALWAYS_INLINE uint64_t fetch_turn(const core *cpu, const core_clock *clock)
{
    return later(cpu->fetch + cpu->fetch_lead, clock->dispatch) - cpu->fetch_lead;
}

/* Holds dispatch back until the block has been fetched, and returns that fine time. Its lines are asked for
 * at `asked`, which may be before its turn. */
static ALWAYS_INLINE uint64_t fetch_block(core *cpu, core_clock *clock, const block *code, uint64_t space,
                                          uint64_t asked)
{
    uint64_t start = fetch_turn(cpu, clock);
    const uint64_t arrived = hierarchy_fetch(cpu->memory, code, space, cycle_of(asked));
    if (RARELY(arrived > cycle_of(start))) {
        blame(cpu, clock, CAUSE_FETCH, arrived);
        start = fine(arrived);
    }
    cpu->fetch = start + code->count * cpu->fetch_step;
    clock->dispatch = later(clock->dispatch, start - cpu->dispatch_step);
    return start;
}

#endif
