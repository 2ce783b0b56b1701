/* A counter per branch. */
#include "model/branch/counters.h"
#include "model/parts/parts.h"

typedef struct bimodal {
    wb_sram *counters;
    int8_t *asked;
} bimodal;

static const char *init(void *state, const wb_context *context)
{
    ((bimodal *)state)->counters = counters_new(context, "counters");
    return NULL;
}

static bool predict(void *state, const wb_branch *branch)
{
    bimodal *const predictor = state;
    predictor->asked = counter_at(predictor->counters, branch_index(branch->pc));
    return *predictor->asked >= 0;
}

static void update(void *state, const wb_branch *branch)
{
    if (branch->kind == WB_CONDITIONAL)
        counter_train(((bimodal *)state)->asked, branch->taken);
}

const wb_predictor part_bimodal = {
    .about = {WB_DIRECTION_PREDICTOR, .name = "bimodal", .state_size = sizeof(bimodal), .init = init},
    .predict = predict,
    .update = update};
