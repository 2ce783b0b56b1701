/* A bimodal predictor, another one (branch.component), and a counter per branch that learns which of the two
 * to believe (McFarling). */
#include "model/branch/counters.h"
#include "model/parts/setup.h"

typedef struct hybrid {
    wb_sram *bimodal, *choices;
    const wb_about *component;
    void *component_state;
} hybrid;

static const char *init(void *state, const wb_context *context)
{
    hybrid *const predictor = state;
    if (((const part_host *)context->host)->config->component == &part_hybrid.plain.about)
        return "cannot be its own branch.component";
    predictor->bimodal = counters_new(context, "bimodal");
    predictor->choices = counters_new(context, "choices");
    predictor->component_state = part_set_up_component(context, &predictor->component);
    return NULL;
}

/* It takes the outcome early only because its component may be of the first interface. */
static bool resolve(void *state, const wb_branch *branch)
{
    const hybrid *const predictor = state;
    const bool other = predictor_resolve(predictor->component, predictor->component_state, branch);
    if (branch->kind != WB_CONDITIONAL)
        return true;
    const uint64_t index = branch_index(branch->pc);
    const bool simple = counter_train(counter_at(predictor->bimodal, index), branch->taken);
    return simple != other && counter_train(counter_at(predictor->choices, index), other == branch->taken)
               ? other
               : simple;
}

const oracle_predictor part_hybrid = {
    {.about = {WB_DIRECTION_PREDICTOR, .name = "hybrid", .state_size = sizeof(hybrid), .init = init}},
    resolve};
