/* ChampSim's trace records. docs/formats.md describes them. */
#ifndef SOURCE_TRACE_CHAMPSIM_H
#define SOURCE_TRACE_CHAMPSIM_H

#include "source/block.h"

#include <string.h>

typedef enum trace_layout { LAYOUT_DETECT, LAYOUT_STANDARD, LAYOUT_CLOUDSUITE } trace_layout;

enum { STANDARD_RECORD_BYTES = 64, CLOUDSUITE_RECORD_BYTES = 96, TRACE_SLOTS = 4, STANDARD_WRITE_SLOTS = 2 };
enum { TRACE_SP = 6, TRACE_FLAGS = 25, TRACE_IP = 26 };

/* Zero marks an unused slot. */
typedef struct trace_record {
    uint64_t ip;
    uint8_t is_branch, taken;
    uint8_t written[TRACE_SLOTS], read[TRACE_SLOTS];
    uint8_t spaces[2]; /* Of code and of data */
    uint64_t stores[TRACE_SLOTS], loads[TRACE_SLOTS];
} trace_record;

static inline size_t record_bytes(trace_layout layout)
{
    return layout == LAYOUT_CLOUDSUITE ? CLOUDSUITE_RECORD_BYTES : STANDARD_RECORD_BYTES;
}

/* Whether a tracer could have written it. */
static inline bool record_is_plausible(const trace_record *record)
{
    return record->ip != 0 && record->is_branch <= 1 && record->taken <= 1;
}

/* A list of registers as one number. */
static inline uint32_t packed_registers(const uint8_t registers[TRACE_SLOTS])
{
    uint32_t packed;
    memcpy(&packed, registers, sizeof packed);
    return packed;
}

/* Compares all four at once: subtracting 1 borrows only from a byte that is zero. */
static inline bool has_register(const uint8_t registers[TRACE_SLOTS], uint8_t number)
{
    const uint32_t ones = 0x01010101, differences = packed_registers(registers) ^ number * ones;
    return (differences - ones) & ~differences & ones << 7;
}

void record_unpack(const uint8_t *bytes, trace_layout layout, trace_record *record);
void record_pack(const trace_record *record, uint8_t bytes[STANDARD_RECORD_BYTES]);
/* From the registers, as ChampSim decides it. */
branch_kind record_branch_kind(const trace_record *record);
/* The layout that the first bytes of a trace fit; LAYOUT_DETECT if neither does. */
trace_layout detect_layout(const uint8_t *bytes, size_t size);

#endif
