/* A predictor: each branch does what it did the last time.
 *
 *     warmbit run --plugin last_outcome.so --set branch.predictor=last-outcome -- PROGRAM */
#include <warmbit/part.h>

static const char *init(void *state, const wb_setup *setup)
{
    *(wb_sram **)state = setup->sram(setup, "outcomes", setup->entries, sizeof(bool));
    return NULL;
}

static bool predict(void *state, uint64_t pc, bool taken)
{
    wb_sram *const outcomes = *(wb_sram **)state;
    bool *const last = wb_sram_at(outcomes, pc % outcomes->entries);
    const bool prediction = *last;
    *last = taken;
    return prediction;
}

static const wb_part part = {.kind = WB_PREDICTOR,
                             .name = "last-outcome",
                             .state_size = sizeof(wb_sram *),
                             .init = init,
                             .predict = predict};
WB_PLUGIN(&part);
