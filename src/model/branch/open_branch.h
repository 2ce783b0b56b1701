/* A block's branch, and the event that parts get for it. */
#ifndef MODEL_BRANCH_OPEN_BRANCH_H
#define MODEL_BRANCH_OPEN_BRANCH_H

#include "base/cpu.h"
#include "source/block.h"

#include <warmbit/plugin.h>

/* The branch that ended the last block. Where it went is known only when the next block comes. */
typedef struct open_branch {
    uint64_t pc, fall_through;
    branch_kind kind;
} open_branch;

static ALWAYS_INLINE bool is_conditional(branch_kind kind)
{
    return kind == BRANCH_CONDITIONAL || RARELY(kind == BRANCH_OTHER);
}

static ALWAYS_INLINE open_branch branch_of(const block *code)
{
    return (open_branch){branch_address(code), code->address + code->size, (branch_kind)code->branch};
}

static ALWAYS_INLINE wb_branch event_of(open_branch last, uint64_t target)
{
    const bool can_fall = is_conditional(last.kind);
    return (wb_branch){sizeof(wb_branch), can_fall ? WB_CONDITIONAL : (wb_branch_kind)last.kind, last.pc,
                       target, !can_fall || target != last.fall_through};
}

#endif
