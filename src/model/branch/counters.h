/* A table of 2-bit counters, which the simple predictors differ only in indexing. */
#ifndef MODEL_BRANCH_COUNTERS_H
#define MODEL_BRANCH_COUNTERS_H

#include <warmbit/part.h>

static inline wb_sram *counters_new(const wb_setup *setup, const char *name)
{
    return setup->sram(setup, name, setup->entries, sizeof(int8_t));
}

static inline int8_t *counter_at(wb_sram *counters, uint64_t index)
{
    index &= counters->entries - 1;
    wb_sram_touch(counters, index);
    return (int8_t *)counters->data + index;
}

static inline bool counters_predict(wb_sram *counters, uint64_t index, bool taken)
{
    /* What wb_counter_train does, in fewer instructions */
    static const int8_t after[4][2] = {{-2, -1}, {-2, 0}, {-1, 1}, {0, 1}};
    int8_t *const counter = counter_at(counters, index);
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
static inline const char *history_mask(const wb_setup *setup, uint64_t *mask)
{
    *mask = setup->history && setup->history < 64 ? ((uint64_t)1 << setup->history) - 1 : setup->entries - 1;
    return setup->history >= 64 || *mask >= setup->entries
               ? "cannot use more bits of branch.history than branch.entries has index bits"
               : NULL;
}

#endif
