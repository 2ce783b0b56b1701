/* What the translator needs to know of an instruction: where it goes, what it accesses, and which registers
 * it leaves alone. */
#ifndef NATIVE_DECODER_H
#define NATIVE_DECODER_H

#include "recorder/native/thread.h"

enum { LONGEST_INSTRUCTION = 15, MAX_MEMORY_OPERANDS = 3 };

typedef enum flow {
    FLOW_ON, /* Any other ends its block */
    FLOW_JUMP,
    FLOW_CONDITIONAL,
    FLOW_COUNTED, /* loop and jrcxz, which have no long form */
    FLOW_CALL,
    FLOW_INDIRECT_JUMP,
    FLOW_INDIRECT_CALL,
    FLOW_RETURN,
    FLOW_TRANSACTION,
    FLOW_TRAP,
    /* From here on the recorder takes over: after the instruction, */
    FLOW_STRING,
    FLOW_PAUSE,
    FLOW_REQUEST,
    FLOW_XGETBV,
    FLOW_GS_BASE,
    FLOW_FS_BASE,
    /* in its place, */
    FLOW_SYSTEM_CALL,
    FLOW_CPUID,
    /* or not at all. */
    FLOW_UNSUPPORTED,
} flow;

typedef enum operand_kind {
    OPERAND_PLAIN,
    OPERAND_UNCHECKED, /* It may not fault, so its address can be anything */
    OPERAND_FLUSHED,
    OPERAND_NON_TEMPORAL,
    OPERAND_LINES, /* Longer than a line: a word for each */
    /* A helper works out the addresses of these. */
    OPERAND_ELEMENTS,
    OPERAND_BIT_STRING,
    OPERAND_TABLE,
} operand_kind;

/* What an instruction does with the six arithmetic flags. */
typedef enum flag_use { FLAGS_NOT_READ, FLAGS_READ, FLAGS_REPLACED } flag_use;

typedef enum segment { SEGMENT_FLAT, SEGMENT_FS, SEGMENT_GS } segment;

typedef struct memory_operand {
    operand_kind kind;
    general_register base, index;
    uint8_t scale;
    int64_t displacement; /* The whole address, where it was relative to RIP */
    segment segment;
    bool wraps; /* At 32 bits */
    bool loads, stores;
    uint8_t size, words;
    general_register bit_number; /* Of a bit string */
    /* Of a gather or scatter */
    uint8_t index_vector, index_size, mask;
    bool has_mask_register;
} memory_operand;

/* Where the parts of an operand relative to RIP are, in the instruction's bytes. */
typedef struct relative_operand {
    bool exists;
    uint64_t address;
    uint8_t modrm, displacement;
    uint8_t extension, extension_bit, low_register_value; /* The bit that would extend a base register */
} relative_operand;

typedef struct decoded {
    uint64_t address;
    uint8_t length;
    uint8_t bytes[LONGEST_INSTRUCTION];
    flow flow;
    const char *name;
    uint64_t target;
    uint8_t condition;
    uint16_t popped;                  /* Bytes that a return drops besides its address */
    general_register target_register; /* Of an indirect branch; if there is none, its first operand */
    uint16_t used_registers, written_registers; /* A bit each */
    flag_use flags;
    relative_operand relative;
    uint8_t operand_count;
    memory_operand operands[MAX_MEMORY_OPERANDS];
} decoded;

typedef enum decode_result { DECODED, DECODE_CUT_OFF, DECODE_INVALID } decode_result;

/* `bytes` are those at `address`. */
decode_result decode(uint64_t address, const uint8_t *bytes, size_t available, decoded *found);
/* Whether a string instruction may end before its count is used up. */
bool compares_strings(const decoded *one);
recorded_instruction accesses_of(const decoded *one);

#endif
