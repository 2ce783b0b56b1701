#include "model/branch/gshare.h"

#include "model/parts/parts.h"

static const char *init(void *state, const wb_context *context)
{
    gshare *const predictor = state;
    predictor->counters = counters_new(context, "counters");
    const char *const problem = history_mask(context, &predictor->mask);
    context->declare_registers(context, (uint64_t)__builtin_popcountll(predictor->mask));
    return problem;
}

static bool predict(void *state, const wb_branch *branch)
{
    gshare *const predictor = state;
    predictor->asked = gshare_counter(predictor, branch->pc);
    return *predictor->asked >= 0;
}

static void update(void *state, const wb_branch *branch)
{
    gshare *const predictor = state;
    if (branch->kind != WB_CONDITIONAL)
        return;
    counter_train(predictor->asked, branch->taken);
    predictor->history = predictor->history * 2 + branch->taken;
}

const wb_predictor part_gshare = {
    .about = {WB_DIRECTION_PREDICTOR, .name = "gshare", .state_size = sizeof(gshare), .init = init},
    .predict = predict,
    .update = update};
