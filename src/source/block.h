/* Decoded blocks: what the model knows of a program's code, whether it was recorded or traced. */
#ifndef SOURCE_BLOCK_H
#define SOURCE_BLOCK_H

#include "recorder/words.h"
#include "source/form.h"

#include <stddef.h>

typedef enum operation {
    OP_NONE, /* A plain load, store or no-op: no operation micro-op */
    OP_ALU,
    OP_MULTIPLY,
    OP_DIVIDE,
    OP_VECTOR,
    OP_VECTOR_MULTIPLY,
    OP_FP_ADD,
    OP_FP_MULTIPLY,
    OP_FP_DIVIDE,
    OP_FP_SQRT,
    OP_FP_COMPLEX,
    OP_SYSTEM,
    OP_LOAD_FENCE,
    OP_PAUSE,
    OP_FENCE,
    OP_ATOMIC,
    OP_COUNT
} operation;

typedef enum branch_kind {
    BRANCH_NONE,
    BRANCH_CONDITIONAL,
    BRANCH_JUMP,
    BRANCH_INDIRECT_JUMP,
    BRANCH_CALL,
    BRANCH_INDIRECT_CALL,
    BRANCH_RETURN,
    BRANCH_OTHER, /* In traces only; predicted like a conditional one */
    BRANCH_KIND_COUNT
} branch_kind;

/* Rare things that an instruction does besides. */
typedef enum side_effect {
    EFFECT_NONE,
    EFFECT_PUSH, /* These four act on the register stack, between reading and writing or after both */
    EFFECT_POP,
    EFFECT_POP_TWO,
    EFFECT_SWAP,
    EFFECT_FALSE_ACCESSES, /* Its recorded accesses are the recorder's way to emulate it */
    EFFECT_PREFETCH,
    EFFECT_FLUSH,
    EFFECT_NON_TEMPORAL,
    EFFECT_BARRIER,      /* It waits for all before it, and all after it wait for it */
    EFFECT_STRING_LINES, /* No instruction, but lines that the string instruction before it goes through */
} side_effect;

/* Registers are numbers. The first is never written and the last never read, so unused slots need no test. */
enum { NO_SOURCE = 0, NO_DESTINATION = 255, REGISTER_COUNT = 256 };
#define NO_DESTINATIONS                                                \
    {                                                                  \
        NO_DESTINATION, NO_DESTINATION, NO_DESTINATION, NO_DESTINATION \
    }
enum { STACK_POINTER = 5, FIRST_STACKED_REGISTER = 240, STACKED_REGISTERS = 8 };

/* An instruction is up to three kinds of micro-op, in this order: loads, which wait for the address
 * registers; an operation, which waits for them and the sources; stores, which wait for the address and the
 * result. */
typedef struct instruction {
    uint8_t loads, stores;
    uint8_t effect;
    uint8_t operation;
    uint8_t length;
    uint8_t load_size, store_size;
    uint8_t form;
    uint8_t destinations[4];
    uint8_t address_sources[2];
    uint8_t sources[4];
    instruction_traits traits;
} instruction;

/* Consecutive instructions, of which only the last may branch. It was taken if the next block starts anywhere
 * but at `address + size`. */
typedef struct block {
    uint64_t address;
    instruction *instructions;
    uint16_t size; /* Bytes */
    uint16_t accesses;
    uint8_t count;
    uint8_t last_length;
    uint8_t branch;
    uint8_t unclassified;  /* Instructions that were given the default class */
    bool repeats;          /* The last instruction is a repeated string instruction, or a round of one */
    uint32_t first_access; /* In the table's list of them */
} block;

/* A load's or a store's reach is from its first byte to its last. The highest values stand for other things.
 */
enum {
    LONGEST_REACH = 251,
    REACH_PREFETCH, /* Whatever its word says, it is a load of one byte */
    REACH_FLUSH,
    REACH_STREAM, /* A non-temporal store */
    REACH_NONE,   /* It does not reach the caches */
};

/* One of a block's access words. */
typedef struct block_access {
    uint64_t pc;
    uint8_t reach;
} block_access;

/* The arrays move as they grow, but only inside a source's `next`, or as a stretch is sliced. */
typedef struct block_table {
    block *blocks;     /* By id */
    uint16_t *eighths; /* By id: of a cycle, for each round if the block ran in a loop and nothing missed */
    size_t capacity;
    block_access *accesses;
    size_t access_count, access_capacity;
} block_table;

/* Stores a block, with a copy of its instructions and its sizes worked out from them. */
void block_table_put(block_table *table, uint32_t id, const block *described);
void block_table_release(block_table *table);

/* Whether its words read or write memory. */
static inline bool uses_memory(const instruction *code)
{
    return code->effect != EFFECT_FALSE_ACCESSES && code->effect != EFFECT_FLUSH;
}

static inline uint32_t bytes_reached(uint8_t reach)
{
    return reach <= LONGEST_REACH ? reach + 1U : 1;
}

static inline bool is_load(uint64_t word, uint8_t reach)
{
    return reach <= LONGEST_REACH ? !(word & WORD_STORE) : reach == REACH_PREFETCH;
}

static inline bool is_string_lines(const block *code)
{
    return code->instructions[0].effect == EFFECT_STRING_LINES;
}

static inline uint64_t branch_address(const block *code)
{
    return code->address + code->size - code->last_length;
}

#endif
