/* The functional half of a toy processor, and a program for it that has two phases. */
#ifndef TOY_CPU_H
#define TOY_CPU_H

#include <stdbool.h>
#include <stdint.h>

enum { MEMORY_WORDS = 1 << 16, PROGRAM_INSTRUCTIONS = 300000000 };
typedef enum opcode { SCRAMBLE, INCREMENT, MASK, LOAD, SKIP_IF_SET, JUMP } opcode;

typedef struct toy_cpu {
    uint32_t pc, registers[4];
    uint32_t memory[MEMORY_WORDS];
} toy_cpu;

/* What the timing half needs to know of an instruction. */
typedef struct toy_event {
    uint32_t pc, address;
    bool loads, branches, taken;
} toy_event;

static inline toy_event toy_execute(toy_cpu *cpu)
{
    static const struct {
        opcode operation;
        int to, from;
        uint32_t constant;
    } program[] = {
        {INCREMENT, 0, 0, 0},         {SCRAMBLE, 1, 1, 0}, {MASK, 2, 1, 0xffff},
        {SKIP_IF_SET, 0, 0, 1 << 20}, /* Every other million rounds, keep to a small table */
        {MASK, 2, 1, 0x3ff},          {LOAD, 3, 2, 0},     {SKIP_IF_SET, 0, 1, 3 << 24},
        {INCREMENT, 3, 3, 0},         {JUMP, 0, 0, 0},
    };
    toy_event event = {cpu->pc, 0, false, false, false};
    const uint32_t constant = program[cpu->pc].constant, from = cpu->registers[program[cpu->pc].from];
    uint32_t *const to = &cpu->registers[program[cpu->pc].to];
    switch (program[cpu->pc++].operation) {
    case SCRAMBLE:
        *to = from * 1664525 + 1013904223;
        break;
    case INCREMENT:
        *to = from + 1;
        break;
    case MASK:
        *to = from >> 12 & constant;
        break;
    case LOAD:
        *to = cpu->memory[from];
        event.loads = true;
        event.address = 4 * from;
        break;
    case SKIP_IF_SET:
        event.branches = true;
        event.taken = from & constant;
        cpu->pc += event.taken;
        break;
    case JUMP:
        cpu->pc = constant;
        break;
    }
    return event;
}

#endif
