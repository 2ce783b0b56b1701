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

/* Without those that the core makes nothing of. */
static ALWAYS_INLINE instruction_traits heeded_traits(const core *cpu, const instruction *code)
{
    typedef union {
        instruction_traits traits;
        uint16_t bits;
    } both;
    _Static_assert(sizeof(instruction_traits) == sizeof(uint16_t), "the bits must cover them");
    return (both){.bits = (both){code->traits}.bits & (both){cpu->heeded}.bits}.traits;
}

static ALWAYS_INLINE micro_ops crack(const core *cpu, const instruction *code)
{
    const instruction_traits traits = heeded_traits(cpu, code);
    if (traits.fuses_with_last)
        return (micro_ops){&cpu->classes[OP_NONE], 0, 0, false};
    const decoded_op_sequence *const sequence =
        cpu->chip && code->form != FORM_SYSTEM
            ? &cpu->forms[traits.fuses_with_next ? FORM_BRANCH : code->form]
            : &cpu->classes[code->operation];
    const uint32_t entries =
        sequence->entries[code->loads > 0][code->stores > 0] + (uint32_t)traits.stays_apart;
    const uint32_t decoded = entries + !entries;
    return (micro_ops){sequence, decoded, decoded + traits.comes_apart,
                       !traits.is_move && !traits.makes_zero};
}

#endif
