/* A table of 2-bit counters, which the simple predictors differ only in indexing. */
#ifndef MODEL_BRANCH_COUNTERS_H
#define MODEL_BRANCH_COUNTERS_H

#include <warmbit/plugin.h>

static inline wb_sram *counters_new(const wb_context *context, const char *name)
{
    return context->sram(context, name, context->entries, sizeof(int8_t), 2);
}

static inline int8_t *counter_at(wb_sram *counters, uint64_t index)
{
    index &= counters->entries - 1;
    wb_sram_touch(counters, index);
    return (int8_t *)counters->data + index;
}

/* Returns what it predicted before. */
static inline bool counter_train(int8_t *counter, bool taken)
{
    /* What wb_counter_train does, in fewer instructions */
    static const int8_t after[4][2] = {{-2, -1}, {-2, 0}, {-1, 1}, {0, 1}};
    const int8_t before = *counter;
    *counter = after[(ptrdiff_t)before + 2][taken];
    return before >= 0;
}

/* Spreads branches over a table whether instructions are bytes or words apart. */
static inline uint64_t branch_index(uint64_t pc)
{
    return pc ^ pc >> 2;
}

/* The mask of a history that indexes the counters: all their index bits, unless fewer are asked for. Returns
 * a phrase if more are. */
static inline const char *history_mask(const wb_context *context, uint64_t *mask)
{
    *mask = context->history && context->history < 64 ? ((uint64_t)1 << context->history) - 1
                                                      : context->entries - 1;
    return context->history >= 64 || *mask >= context->entries
               ? "cannot use more bits of branch.history than branch.entries has index bits"
               : NULL;
}

#endif
