/* A weight per branch and bit of global history; the sign of their sum predicts (Jiménez and Lin). There is
 * one perceptron for every 64 of branch.entries. */
#include "model/branch/counters.h"
#include "model/parts.h"

#include <stdlib.h>
#include <string.h>

enum { MAX_INPUTS = 64, DEFAULT_HISTORY = 31, ENTRIES_PER_PERCEPTRON = 64 };

typedef struct perceptron {
    wb_sram *weights;
    int8_t inputs[MAX_INPUTS]; /* 1 for the bias, then the history as 1 and -1 */
    uint32_t count;
    int threshold;
} perceptron;

static const char *init(void *state, const wb_setup *setup)
{
    perceptron *const predictor = state;
    const uint32_t history = setup->history ? setup->history : DEFAULT_HISTORY;
    if (history >= MAX_INPUTS)
        return "takes a branch.history of at most 63";
    predictor->count = history + 1;
    predictor->threshold = (int)(1.93 * history + 14);
    predictor->weights =
        setup->sram(setup, "weights", setup->entries / ENTRIES_PER_PERCEPTRON, predictor->count);
    memset(predictor->inputs, 1, sizeof predictor->inputs);
    return NULL;
}

static bool predict(void *state, uint64_t pc, bool taken)
{
    perceptron *const predictor = state;
    int8_t *const weights =
        wb_sram_at(predictor->weights, branch_index(pc) & (predictor->weights->entries - 1));
    const uint32_t count = predictor->count;
    int sum = 0;
    for (uint32_t i = 0; i < count; i++)
        sum += weights[i] * predictor->inputs[i];
    if ((sum >= 0) != taken || abs(sum) <= predictor->threshold)
        for (uint32_t i = 0; i < count; i++)
            wb_counter_train(&weights[i], (predictor->inputs[i] > 0) == taken, -INT8_MIN);
    memmove(predictor->inputs + 2, predictor->inputs + 1, MAX_INPUTS - 2);
    predictor->inputs[1] = taken ? 1 : -1;
    return sum >= 0;
}

const wb_part part_perceptron = {.kind = WB_PREDICTOR,
                                 .name = "perceptron",
                                 .state_size = sizeof(perceptron),
                                 .init = init,
                                 .predict = predict};
