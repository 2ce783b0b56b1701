/* Each branch's own history picks the counter (PAg; Yeh and Patt). Index bits that the history leaves free
 * come from the branch's address. */
#include "model/branch/counters.h"
#include "model/parts/parts.h"

typedef struct local {
    wb_sram *histories, *counters;
    uint64_t mask;
    uint32_t *history; /* Of the branch that was predicted last */
    int8_t *counter;
} local;

static const char *init(void *state, const wb_context *context)
{
    local *const predictor = state;
    const char *const problem = history_mask(context, &predictor->mask);
    predictor->histories = context->sram(context, "histories", context->local_histories, sizeof(uint32_t),
                                         (uint32_t)__builtin_popcountll(predictor->mask));
    predictor->counters = counters_new(context, "counters");
    return problem;
}

static bool predict(void *state, const wb_branch *branch)
{
    local *const predictor = state;
    const uint64_t index = branch_index(branch->pc);
    predictor->history = wb_sram_at(predictor->histories, index & (predictor->histories->entries - 1));
    predictor->counter = counter_at(predictor->counters,
                                    index * (predictor->mask + 1) + (*predictor->history & predictor->mask));
    return *predictor->counter >= 0;
}

static void update(void *state, const wb_branch *branch)
{
    const local *const predictor = state;
    if (branch->kind != WB_CONDITIONAL)
        return;
    *predictor->history = *predictor->history << 1 | branch->taken;
    counter_train(predictor->counter, branch->taken);
}

const wb_predictor part_local = {
    .about = {WB_DIRECTION_PREDICTOR, .name = "local", .state_size = sizeof(local), .init = init},
    .predict = predict,
    .update = update};
