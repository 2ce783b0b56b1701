/* The forms of instruction that a chip's table of micro-ops tells apart, and what else a real core looks at.
 */
#ifndef SOURCE_FORM_H
#define SOURCE_FORM_H

#include <stdbool.h>
#include <stdint.h>

/* Loads and stores come on top of each. */
typedef enum form {
    FORM_NONE, /* A plain load, store or no-op */
    FORM_ALU,
    FORM_SHIFT,
    FORM_SHIFT_BY_REGISTER,
    FORM_ROTATE_BY_ONE,
    FORM_ROTATE_THROUGH_CARRY,
    FORM_DOUBLE_SHIFT,
    FORM_USES_FLAGS,      /* adc, cmov, set; and cqo, which runs where they do */
    FORM_USES_BOTH_FLAGS, /* The carry and another, as cmova */
    FORM_BIT_TEST,
    FORM_BIT_MANIPULATION,
    FORM_BIT_FIELD,
    FORM_BIT_COUNT,
    FORM_BIT_SCAN, /* And popcnt */
    FORM_BYTE_SWAP_64,
    FORM_LEA,
    FORM_LEA_SCALED,
    FORM_LEA_THREE_PARTS,
    FORM_LEA_RELATIVE,
    FORM_EXCHANGE,
    FORM_COMPARE_EXCHANGE,
    FORM_STRING,
    FORM_MULTIPLY,
    FORM_MULTIPLY_WIDE,
    FORM_DIVIDE_32,
    FORM_DIVIDE_64,
    FORM_BRANCH,
    FORM_JUMP,

    FORM_VECTOR_LOGIC, /* From here to FORM_SYSTEM they run in the vector unit */
    FORM_VECTOR_ADD,
    FORM_VECTOR_COMPARE,
    FORM_VECTOR_SHIFT,
    FORM_VECTOR_SHUFFLE,
    FORM_VECTOR_CROSS_LANE,
    FORM_VECTOR_BLEND,
    FORM_VECTOR_MULTIPLY,
    FORM_VECTOR_MULTIPLY_32,
    FORM_VECTOR_HORIZONTAL,
    FORM_VECTOR_TO_GENERAL,
    FORM_VECTOR_FROM_GENERAL,
    FORM_VECTOR_EXTRACT,
    FORM_VECTOR_INSERT,
    FORM_VECTOR_TEST,
    FORM_VECTOR_STRING,
    FORM_VECTOR_CRYPTO,
    FORM_VECTOR_GATHER,
    FORM_VECTOR_CLEAR,
    FORM_FP_ADD,
    FORM_FP_COMPARE,
    FORM_FP_MULTIPLY,
    FORM_FP_FUSED,
    FORM_FP_CONVERT,
    FORM_FP_CHANGE_WIDTH,
    FORM_FP_TO_GENERAL,
    FORM_FP_ROUND,
    FORM_FP_DIVIDE_32,
    FORM_FP_DIVIDE_64,
    FORM_FP_SQRT_32,
    FORM_FP_SQRT_64,
    FORM_X87_ADD,
    FORM_X87_MULTIPLY,
    FORM_X87_COMPLEX,

    FORM_SYSTEM, /* Its latency is a parameter of every machine */
    FORM_COUNT
} form;

typedef struct instruction_traits {
    bool is_move : 1;           /* Of one whole register to another */
    bool makes_zero : 1;        /* Whatever its sources hold */
    bool fuses_with_next : 1;   /* A compare or the like, before a branch that it can be fused with */
    bool fuses_with_last : 1;   /* That branch */
    bool stays_apart : 1;       /* Its memory operand takes an entry of its own from decode on */
    bool comes_apart : 1;       /* From rename on, because of an index register */
    bool has_plain_address : 1; /* A base and a small displacement */
    bool has_prefix : 1;        /* Or an escape, before its opcode */
    bool changes_length : 1;    /* A prefix changes the length of its immediate */
    bool steps_stack : 1;       /* A push, pop, call or return */
    bool names_stack : 1;       /* It reads the stack pointer in any other way */
    bool is_vector : 1;         /* It uses a vector, mask or x87 register */
    bool is_wide : 1;           /* One of 256 bits or more */
    bool writes_vector : 1;
    uint16_t integer_writes : 2; /* Physical registers that it takes */
} instruction_traits;

#endif
