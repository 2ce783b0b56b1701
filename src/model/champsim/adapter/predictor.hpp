// Drives a module that predicts directions or targets.
#pragma once

#include "adapter/portless.hpp"

namespace warmbit
{
bool was_asked; // About the branch that is resolved next
target_answer last_answer;

// Predictors run ahead of the core, so their clock counts the instructions that they were asked about.
inline uint64_t ask(const branch &next)
{
    set_cycle(++own_core().num_retired);
    if (given.kind != WB_KIND_BTB)
        return hooks::predict(next);
    last_answer = hooks::target(next);
    return last_answer.first;
}

inline uint64_t on_predict(const wb_branch *next)
{
    was_asked = true;
    return ask(branch_of(*next));
}

// ChampSim asks about every kind of branch.
inline void on_update(const wb_branch *last)
{
    if (!was_asked)
        ask(branch_of(*last));
    was_asked = false;
    hooks::resolve(branch_of(*last));
}

inline void on_pass(const uint64_t *pcs, uint32_t count)
{
    for (uint32_t i = 0; i < count; i++)
        ask({pcs[i], 0, NOT_BRANCH, false, false});
}

void connect(module_hooks &to)
{
    to.predict = on_predict;
    to.update = on_update;
    to.insists = [] { return last_answer.second; };
    to.pass = on_pass;
}
} // namespace warmbit
