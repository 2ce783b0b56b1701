/* Each branch's own history picks the counter (PAg; Yeh and Patt). Index bits that the history leaves free
 * come from the branch's address. */
#include "model/branch/counters.h"
#include "model/parts.h"

typedef struct local {
    wb_sram *histories, *counters;
    uint64_t mask;
} local;

static const char *init(void *state, const wb_setup *setup)
{
    local *const predictor = state;
    predictor->histories = setup->sram(setup, "histories", setup->local_histories, sizeof(uint32_t));
    predictor->counters = counters_new(setup, "counters");
    return history_mask(setup, &predictor->mask);
}

static bool predict(void *state, uint64_t pc, bool taken)
{
    const local *const predictor = state;
    uint32_t *const history =
        wb_sram_at(predictor->histories, branch_index(pc) & (predictor->histories->entries - 1));
    const uint64_t index = branch_index(pc) * (predictor->mask + 1) + (*history & predictor->mask);
    *history = *history << 1 | taken;
    return counters_predict(predictor->counters, index, taken);
}

const wb_part part_local = {
    .kind = WB_PREDICTOR, .name = "local", .state_size = sizeof(local), .init = init, .predict = predict};
