/* Renaming: when registers are ready, and which entries an instruction takes. */
#ifndef MODEL_CORE_RENAME_H
#define MODEL_CORE_RENAME_H

#include "model/core/commit.h"

static ALWAYS_INLINE uint64_t sources_ready(const core *cpu, const instruction *code, uint64_t earliest)
{
    const uint64_t *const ready = cpu->ready;
    return later(later(later(ready[code->sources[0]], ready[code->sources[1]]),
                       later(ready[code->sources[2]], ready[code->sources[3]])),
                 earliest);
}

static ALWAYS_INLINE uint64_t address_ready(const core *cpu, const instruction *code, uint64_t earliest)
{
    return later(later(cpu->ready[code->address_sources[0]], cpu->ready[code->address_sources[1]]), earliest);
}

static ALWAYS_INLINE void write_results(core *cpu, const instruction *code, uint64_t time)
{
    for (size_t i = 0; i < COUNT_OF(code->destinations); i++)
        cpu->ready[code->destinations[i]] = time;
}

/* Holds dispatch back until the store queue has room. */
static ALWAYS_INLINE uint64_t *take_store_entry(core *cpu, core_clock *clock)
{
    uint64_t *const entry = queue_take(cpu->store_queue, &cpu->store_queue->next);
    if (RARELY(*entry > clock->dispatch)) {
        clock->dispatch = *entry;
        blame(cpu, clock, CAUSE_STORES, cycle_of(clock->dispatch));
    }
    return entry;
}

/* What decode and rename make of an instruction. */
typedef struct micro_ops {
    const decoded_op_sequence *sequence;
    uint32_t decoded, renamed; /* Entries of the op cache, and of the ROB */
    bool executes;             /* False if it is fused away or eliminated */
} micro_ops;

static ALWAYS_INLINE micro_ops crack(const core *cpu, const instruction *code)
{
    const machine_config *const config = &cpu->config;
    const instruction_traits traits = code->traits;
    const bool is_in_table = cpu->chip && code->form != FORM_SYSTEM;
    if (config->macro_fusion && traits.fuses_with_last)
        return (micro_ops){&cpu->classes[OP_NONE], 0, 0, false};
    const form shape = config->macro_fusion && traits.fuses_with_next ? FORM_BRANCH : (form)code->form;
    const decoded_op_sequence *const sequence =
        is_in_table ? &cpu->forms[shape] : &cpu->classes[code->operation];
    const uint32_t loads = code->loads > 0, stores = code->stores > 0;
    const bool splits = cpu->chip && cpu->chip->splits_memory_operands;
    const uint32_t entries = !config->micro_fusion ? sequence->all_ops + loads + 2 * stores
                             : splits
                                 ? (uint32_t)later(sequence->all_ops, loads) + stores + traits.stays_apart
                                 : sequence->all_ops;
    const uint32_t decoded = entries + !entries;
    const bool is_eliminated =
        (config->move_elimination && traits.is_move) || (config->idiom_elimination && traits.makes_zero);
    return (micro_ops){sequence, decoded, decoded + (splits && config->micro_fusion && traits.comes_apart),
                       !is_eliminated};
}

#endif
