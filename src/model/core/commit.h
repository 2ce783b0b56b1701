/* The end of the pipeline, and the account of why it stood still. */
#ifndef MODEL_CORE_COMMIT_H
#define MODEL_CORE_COMMIT_H

#include "model/core/core.h"

/* Charges the cycles up to `until` in which nothing commits, and that nothing else has been charged for.
 * Returns their number. */
static ALWAYS_INLINE uint64_t blame(core *cpu, const core_clock *clock, cause reason, uint64_t until)
{
    const uint64_t from = later(cpu->blamed_until, cycle_of(clock->commit));
    cpu->counters[FIRST_CAUSE + reason] += later(until, from) - from;
    cpu->blamed_until = later(until, from);
    return cpu->blamed_until - from;
}

static ALWAYS_INLINE void name_stall_site(const core *cpu, stall_site_kind kind, uint64_t pc,
                                          uint32_t block_id, uint64_t cycles)
{
    if (cpu->how.stall_sites)
        stall_sites_add(&cpu->how.stall_sites[kind], pc, block_id, (double)cycles * cpu->how.weight,
                        cpu->how.weight);
}

/* `commit_before` is the fine time of the last commit before the block. */
static ALWAYS_INLINE void commit_block(core *cpu, const core_clock *clock, const block *code,
                                       uint64_t commit_before)
{
    cpu->counters[FIRST_BRANCH_KIND + code->branch]++;
    if (RARELY(code->repeats | code->unclassified)) {
        cpu->counters[REPEATED] += code->repeats;
        cpu->counters[UNCLASSIFIED] += code->unclassified;
    }
    if (!cpu->how.block_cycles)
        return;
    cpu->how.block_cycles[cpu->block_id] +=
        (double)(int64_t)(clock->commit - commit_before) * cpu->how.weight;
    cpu->last_block_id = cpu->block_id;
    cpu->last_branch = branch_address(code);
}

#endif
