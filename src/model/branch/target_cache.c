/* A table of targets without tags, indexed by the branch and the directions of the conditional branches
 * before it (Chang, Hao and Patt). ChampSim's basic_btb has one. */
#include <warmbit/plugin.h>

typedef struct target_cache {
    wb_sram *targets;
    uint64_t history;
    uint64_t *asked; /* NULL unless this branch was predicted */
} target_cache;

static const char *init(void *state, const wb_context *context)
{
    ((target_cache *)state)->targets =
        context->sram(context, "targets", context->entries, sizeof(uint64_t), 48);
    context->declare_registers(context, (uint64_t)__builtin_ctz(context->entries));
    return NULL;
}

static uint64_t predict(void *state, const wb_branch *branch)
{
    target_cache *const predictor = state;
    predictor->asked = wb_sram_at(predictor->targets,
                                  (branch->pc >> 2 ^ predictor->history) & (predictor->targets->entries - 1));
    return *predictor->asked;
}

static void update(void *state, const wb_branch *branch)
{
    target_cache *const predictor = state;
    if (branch->kind == WB_CONDITIONAL)
        predictor->history = predictor->history << 1 | branch->taken;
    if (predictor->asked)
        *predictor->asked = branch->target;
    predictor->asked = NULL;
}

const wb_target_predictor part_target_cache = {.about = {WB_INDIRECT_PREDICTOR, .name = "target-cache",
                                                         .state_size = sizeof(target_cache), .init = init},
                                               .predict = predict,
                                               .update = update};
