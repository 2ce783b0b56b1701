/* ChampSim's trace records. docs/formats.md describes them. */
#ifndef SOURCE_CHAMPSIM_H
#define SOURCE_CHAMPSIM_H

#include "source/block.h"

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

void record_unpack(const uint8_t *bytes, trace_layout layout, trace_record *record);
void record_pack(const trace_record *record, uint8_t bytes[STANDARD_RECORD_BYTES]);
/* Whether a tracer could have written it. */
bool record_is_plausible(const trace_record *record);
/* From the registers, as ChampSim decides it. */
branch_kind record_branch_kind(const trace_record *record);
/* The layout that the first bytes of a trace fit; LAYOUT_DETECT if neither does. */
trace_layout detect_layout(const uint8_t *bytes, size_t size);

#endif
