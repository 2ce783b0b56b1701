/* A weight per branch and bit of global history; the sign of their sum predicts (Jiménez and Lin). There is
 * one perceptron for every 64 of branch.entries. */
#include "model/branch/counters.h"
#include "model/parts/parts.h"

#include <stdlib.h>
#include <string.h>

enum { MAX_INPUTS = 64, DEFAULT_HISTORY = 31, ENTRIES_PER_PERCEPTRON = 64 };

typedef struct perceptron {
    wb_sram *weights;
    int8_t inputs[MAX_INPUTS]; /* 1 for the bias, then the history as 1 and -1 */
    uint32_t count;
    int threshold;
    int8_t *asked; /* The weights of the branch that was predicted last */
    int sum;
} perceptron;

static const char *init(void *state, const wb_context *context)
{
    perceptron *const predictor = state;
    const uint32_t history = context->history ? context->history : DEFAULT_HISTORY;
    if (history >= MAX_INPUTS)
        return "takes a branch.history of at most 63";
    predictor->count = history + 1;
    predictor->threshold = (int)(1.93 * history + 14);
    predictor->weights = context->sram(context, "weights", context->entries / ENTRIES_PER_PERCEPTRON,
                                       predictor->count, 8 * predictor->count);
    context->declare_registers(context, history);
    memset(predictor->inputs, 1, sizeof predictor->inputs);
    return NULL;
}

static bool predict(void *state, const wb_branch *branch)
{
    perceptron *const predictor = state;
    predictor->asked =
        wb_sram_at(predictor->weights, branch_index(branch->pc) & (predictor->weights->entries - 1));
    int sum = 0;
    for (uint32_t i = 0; i < predictor->count; i++)
        sum += predictor->asked[i] * predictor->inputs[i];
    predictor->sum = sum;
    return sum >= 0;
}

static void update(void *state, const wb_branch *branch)
{
    perceptron *const predictor = state;
    if (branch->kind != WB_CONDITIONAL)
        return;
    if ((predictor->sum >= 0) != branch->taken || abs(predictor->sum) <= predictor->threshold)
        for (uint32_t i = 0, count = predictor->count; i < count; i++)
            wb_counter_train(&predictor->asked[i], (predictor->inputs[i] > 0) == branch->taken, -INT8_MIN);
    memmove(predictor->inputs + 2, predictor->inputs + 1, MAX_INPUTS - 2);
    predictor->inputs[1] = branch->taken ? 1 : -1;
}

const wb_predictor part_perceptron = {
    .about = {WB_DIRECTION_PREDICTOR, .name = "perceptron", .state_size = sizeof(perceptron), .init = init},
    .predict = predict,
    .update = update};
