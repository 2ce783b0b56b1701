/* An execution as a stream of 64-bit words, whatever recorded it.
 *
 * Each executed block is a header word followed by one word per memory access, in instruction order and an
 * instruction's loads before its stores. A header is negative and fits a sign-extended 32-bit immediate, so
 * that a recorder stores it with one instruction. An access that did not happen has address 0. Only the lines
 * of a string instruction have a header with no instructions; see string_lines.h. */
#ifndef RECORDER_WORDS_H
#define RECORDER_WORDS_H

#include <stdbool.h>
#include <stdint.h>

enum {
    WORD_COUNT_BITS = 6,
    MAX_BLOCK_INSTRUCTIONS = (1 << WORD_COUNT_BITS) - 1,
    BLOCK_ID_BITS = 24,
    MAX_BLOCKS = 1 << BLOCK_ID_BITS,
    /* Ids below this are the reader's own, for the pieces of blocks that it cuts. */
    FIRST_BLOCK_ID = 4,
};

/* Nobody needs the words of blocks that begin in here. It is counted in instructions. */
typedef struct skip_range {
    uint64_t start, end;
} skip_range;

#define WORD_STORE ((uint64_t)1 << 62)
/* A flush or a non-temporal store: no cache holds the line afterwards. Only the native recorder sets it. */
#define WORD_FLUSH ((uint64_t)1 << 61)

static inline uint64_t word_address(uint64_t word)
{
    return word & ~(WORD_STORE | WORD_FLUSH);
}

static inline uint64_t header_word(uint32_t block_id, uint32_t instructions)
{
    return UINT64_C(0xffffffff80000000) | block_id << WORD_COUNT_BITS | instructions;
}

static inline bool is_header(uint64_t word)
{
    return word >> 63;
}

static inline uint32_t header_block(uint64_t word)
{
    return (uint32_t)(word >> WORD_COUNT_BITS) & (MAX_BLOCKS - 1);
}

static inline uint32_t header_instructions(uint64_t word)
{
    return (uint32_t)word & MAX_BLOCK_INSTRUCTIONS;
}

#endif
