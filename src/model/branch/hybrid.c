/* A bimodal predictor, another one (branch.component), and a counter per branch that learns which of the two
 * to believe (McFarling). */
#include "model/branch/counters.h"
#include "model/parts.h"

typedef struct hybrid {
    wb_sram *bimodal, *choices;
    const wb_part *component;
    void *component_state;
} hybrid;

static const char *init(void *state, const wb_setup *setup)
{
    if (setup->component == &part_hybrid)
        return "cannot be its own branch.component";
    *(hybrid *)state = (hybrid){counters_new(setup, "bimodal"), counters_new(setup, "choices"),
                                setup->component, setup->nest(setup, setup->component)};
    return NULL;
}

static bool predict(void *state, uint64_t pc, bool taken)
{
    const hybrid *const predictor = state;
    const bool simple = counters_predict(predictor->bimodal, branch_index(pc), taken);
    const bool other = predictor->component->predict(predictor->component_state, pc, taken);
    if (simple == other)
        return simple;
    return counters_predict(predictor->choices, branch_index(pc), other == taken) ? other : simple;
}

const wb_part part_hybrid = {
    .kind = WB_PREDICTOR, .name = "hybrid", .state_size = sizeof(hybrid), .init = init, .predict = predict};
