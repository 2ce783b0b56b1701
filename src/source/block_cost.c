#include "source/block_cost.h"

#include "base/memory.h"

enum { EIGHTHS = 8, EIGHTHS_PER_INSTRUCTION = 2, LOAD_LATENCY = 5 };

/* Typical of today's processors. */
static const uint8_t latencies[OP_COUNT] = {
    [OP_ALU] = 1,     [OP_MULTIPLY] = 3,    [OP_DIVIDE] = 20,    [OP_VECTOR] = 1,   [OP_VECTOR_MULTIPLY] = 5,
    [OP_FP_ADD] = 3,  [OP_FP_MULTIPLY] = 4, [OP_FP_DIVIDE] = 14, [OP_FP_SQRT] = 18, [OP_FP_COMPLEX] = 80,
    [OP_SYSTEM] = 20, [OP_LOAD_FENCE] = 4,  [OP_PAUSE] = 140,    [OP_FENCE] = 33,   [OP_ATOMIC] = 18,
};

static uint32_t larger(uint32_t one, uint32_t other)
{
    return one > other ? one : other;
}

/* Runs the block on a machine without limits, and returns when its last result is ready. */
static uint32_t follow_dependences(const block *code, uint32_t ready[REGISTER_COUNT])
{
    uint32_t last = 0;
    for (const instruction *one = code->instructions; one < code->instructions + code->count; one++) {
        uint32_t time =
            one->loads ? larger(ready[one->address_sources[0]], ready[one->address_sources[1]]) + LOAD_LATENCY
                       : 0;
        for (size_t i = 0; i < COUNT_OF(one->sources); i++)
            time = larger(time, ready[one->sources[i]]);
        time += latencies[one->operation];
        for (size_t i = 0; i < COUNT_OF(one->destinations); i++)
            ready[one->destinations[i]] = time;
        last = larger(last, time);
    }
    return last;
}

/* The operations from OP_FP_DIVIDE on hold a divider, or the whole pipeline. */
static bool is_pipelined(operation kind)
{
    return kind != OP_DIVIDE && kind < OP_FP_DIVIDE;
}

uint16_t block_eighths(const block *code)
{
    uint32_t ready[REGISTER_COUNT] = {0}, divider = 0;
    const uint32_t first = follow_dependences(code, ready), second = follow_dependences(code, ready);
    for (size_t i = 0; i < code->count; i++)
        divider +=
            is_pipelined(code->instructions[i].operation) ? 0 : latencies[code->instructions[i].operation];
    return (uint16_t)larger(EIGHTHS_PER_INSTRUCTION * code->count, EIGHTHS * larger(second - first, divider));
}
