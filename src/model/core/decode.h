/* The decoders and the op cache, which turn fetched bytes into micro-ops. */
#ifndef MODEL_CORE_DECODE_H
#define MODEL_CORE_DECODE_H

#include "model/calendar.h"
#include "model/chips/chip.h"
#include "model/config/config.h"
#include "model/memory/tag_array.h"

/* A way holds consecutive micro-ops from one window of code, and is known by the address of the first. */
typedef struct op_cache {
    uint32_t width, window_shift;
    uint64_t next_pc; /* The way that is being read goes on here */
    uint64_t window;
    uint32_t room;
    lru_table ways;
} op_cache;

typedef struct decoders {
    uint32_t width, scan_width, scan_shift, latency, length_change_penalty;
    bool has_simple_decoders;
    op_cache *cached; /* NULL if there is none */

    bool reads_op_cache;
    bool has_passed_branch;         /* Only after one can the op cache take over */
    uint64_t cycle;                 /* In which the last instruction was delivered */
    uint32_t instructions, entries; /* Decoded in that cycle */
    uint64_t scan_cycle,
        scan_chunk;   /* When the last instruction's length was found, and the bytes it ends in */
    uint32_t scanned; /* Instructions in that cycle */
} decoders;

/* `quirks` is NULL for a machine without a chip's table. */
void decoders_init(decoders *front, inventory *owned, const machine_config *config, const chip *quirks);

typedef enum way_status { WAY_GOES_ON, WAY_HIT, WAY_MISSED } way_status;

/* Finds the place of an instruction's entries, and fills it if that is a new way. */
static ALWAYS_INLINE way_status op_cache_access(op_cache *cached, uint64_t pc, uint32_t length,
                                                uint32_t entries)
{
    const uint64_t window = pc >> cached->window_shift;
    const bool goes_on = pc == cached->next_pc && window == cached->window && entries <= cached->room;
    cached->next_pc = pc + length;
    if (goes_on) {
        cached->room -= entries;
        return WAY_GOES_ON;
    }
    cached->window = window;
    cached->room = entries < cached->width ? cached->width - entries : 0;
    return lru_table_hits(&cached->ways, window, pc) ? WAY_HIT : WAY_MISSED;
}

/* The block's bytes are there in `fetched`. `jumped` is whether a taken or wrong branch led to it, and
 * `flushed` whether the front end was emptied. */
void decoders_begin_block(decoders *front, uint64_t fetched, bool jumped, bool flushed);
/* Returns the cycle in which the decoders deliver an instruction, which is not before `earliest`. */
uint64_t decoders_decode(decoders *front, const instruction *code, uint64_t pc, uint32_t entries,
                         bool needs_first, uint64_t earliest);

/* The same from the op cache, if that has it. */
static ALWAYS_INLINE uint64_t decoders_deliver(decoders *front, const instruction *code, uint64_t pc,
                                               uint32_t entries, bool needs_first, uint64_t earliest)
{
    const way_status way =
        front->cached ? op_cache_access(front->cached, pc, code->length, entries) : WAY_GOES_ON;
    if (way == WAY_HIT && (front->reads_op_cache || front->has_passed_branch)) {
        front->reads_op_cache = true;
        front->cycle = later(front->cycle + 1, earliest);
    } else if (RARELY(way == WAY_MISSED && front->reads_op_cache)) {
        front->reads_op_cache = false;
        front->scan_cycle = front->cycle + front->latency;
        front->scanned = front->scan_width;
        front->instructions = front->width;
    }
    front->has_passed_branch &= way == WAY_GOES_ON;
    return front->reads_op_cache ? front->cycle
                                 : decoders_decode(front, code, pc, entries, needs_first, earliest);
}

#endif
