/* One instruction's way through every stage. */
#ifndef MODEL_CORE_PIPELINE_H
#define MODEL_CORE_PIPELINE_H

#include "model/core/load_store.h"

#include <string.h>

/* `words` are its accesses. It moves the core's own clock. */
void pipeline_run_instruction(core *cpu, const in_flight *one, const uint64_t *words);

static ALWAYS_INLINE uint32_t front_of(const instruction *code)
{
    _Static_assert(offsetof(instruction, effect) < sizeof(uint32_t), "the shape must lie at the front");
    uint32_t bytes;
    memcpy(&bytes, code, sizeof bytes);
    return bytes;
}

/* Whether it has just these accesses and no side effect. Comparing the bytes together takes one load. */
static ALWAYS_INLINE bool has_shape(const instruction *code, uint8_t loads, uint8_t stores)
{
    const instruction wanted = {.loads = loads, .stores = stores, .effect = EFFECT_NONE};
    static const instruction mask = {.loads = UINT8_MAX, .stores = UINT8_MAX, .effect = UINT8_MAX};
    return (front_of(code) & front_of(&mask)) == front_of(&wanted);
}

/* Through copies, so that the caller's clock and instruction need never be in memory. */
static ALWAYS_INLINE void run_unusual(core *cpu, core_clock *clock, in_flight one, const uint64_t *words)
{
    cpu->clock = *clock;
    pipeline_run_instruction(cpu, &one, words);
    *clock = cpu->clock;
}

#endif
