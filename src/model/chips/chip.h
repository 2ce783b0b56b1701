/* A real chip's execution ports, and the micro-ops that it makes of each form of instruction. */
#ifndef MODEL_CHIPS_CHIP_H
#define MODEL_CHIPS_CHIP_H

#include "source/form.h"

enum { MOST_MICRO_OPS = 4, BOUND_PORTS = 5 };

typedef struct micro_op {
    /* A bit for each port that can take it. The first BOUND_PORTS are chosen at rename, the lowest winning a
     * tie. */
    uint16_t ports;
    uint16_t latency; /* 0 if it runs beside the others, and nothing waits for it */
} micro_op;

typedef struct op_sequence {
    micro_op ops[MOST_MICRO_OPS]; /* Each waits for the one before. Those without ports are unused. */
    uint8_t more_ops;             /* They take entries of the ROB, and no port that is modelled */
    uint16_t divider_cycles;      /* For which it holds the integer or the vector divider */
    bool needs_first_decoder;     /* As does any of several micro-ops */
    bool waits_for_destination;   /* For the old value, although it does not use it */
} op_sequence;

typedef struct chip {
    op_sequence op_sequences[FORM_COUNT];
    uint16_t load_ports, store_address_ports, indexed_store_address_ports, store_data_ports;
    uint16_t vector_load_ports, vector_store_data_ports;
    /* Cycles beyond l1d.latency, which is that of following a pointer with a small displacement */
    uint8_t other_load_delay, vector_load_delay, wide_load_delay;
    uint8_t vector_forward_delay; /* Beyond core.forward_latency */
    uint8_t failed_forward_delay; /* For a load that overlaps a store in part, after that is written */
    uint8_t wide_divide_factor;   /* By which 256 bits hold the divider longer */
    uint8_t length_change_penalty;
    bool has_simple_decoders;    /* Only the first takes an instruction of several micro-ops */
    bool splits_memory_operands; /* A store takes an entry of its own, and in some forms a load does */
} chip;

extern const chip chip_skylake, chip_golden_cove, chip_zen4;

#endif
