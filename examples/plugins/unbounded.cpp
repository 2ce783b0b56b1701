/* A BTB without a limit, in C++. Its table is a map and no SRAM, so reports say that its warmth is not
 * measured.
 *
 *     c++ -std=c++20 -shared -fPIC -O2 $(pkg-config --cflags warmbit) unbounded.cpp -o unbounded.so
 *     warmbit run --plugin unbounded.so --set branch.btb=unbounded -- PROGRAM */
#include <warmbit/plugin.h>

#include <cstdio>
#include <new>
#include <unordered_map>

namespace
{

using targets = std::unordered_map<uint64_t, uint64_t>;

const char *init(void *state, const wb_context *context)
{
    new (state) targets;
    context->declare_own_table(context, 0);
    return nullptr;
}

void teardown(void *state)
{
    auto *const known = static_cast<targets *>(state);
    if (!known->empty())
        std::fprintf(stderr, "unbounded: held %zu branches\n", known->size());
    known->~targets();
}

uint64_t predict(void *state, const wb_branch *branch)
{
    const auto &known = *static_cast<targets *>(state);
    const auto found = known.find(branch->pc);
    return found == known.end() ? 0 : found->second;
}

void update(void *state, const wb_branch *branch)
{
    if (branch->taken && branch->kind != WB_RETURN)
        (*static_cast<targets *>(state))[branch->pc] = branch->target;
}

const wb_target_predictor part = {
    .about = {WB_BTB, .name = "unbounded", .state_size = sizeof(targets), .init = init, .teardown = teardown},
    .predict = predict,
    .update = update,
};

} // namespace

WB_PARTS(&part.about);
