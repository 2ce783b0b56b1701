/* What the two directions of the word codec share. */
#ifndef SOURCE_RECORDING_COLUMNS_H
#define SOURCE_RECORDING_COLUMNS_H

#include "base/cpu.h"
#include "source/recording/little_endian.h"
#include "source/recording/word_codec.h"

/* A column's first byte among the modes is its start's: the word's flags, which base it is counted from, and
 * the bytes of the difference. If it has several rows, a second follows. Below MODE_CONSTANT, that has the
 * logarithm of the steps' bytes and of their unit; above it, the distance to the column that it follows. */
enum {
    START_FLAG_SHIFT = 61,
    START_FLAGS = 4,
    START_BASES = 4,
    START_WIDTHS = 9,
    STEP_UNITS = 4,
    MODE_CONSTANT = 4 * STEP_UNITS,
    FARTHEST_LEADER = UINT8_MAX - MODE_CONSTANT,
};

/* Recent starts in different parts of memory, such as the stack and the heap. */
typedef struct start_bases {
    uint64_t addresses[START_BASES];
    uint32_t replaced;
} start_bases;

static inline void move_base(start_bases *bases, uint32_t base, uint32_t width, uint64_t address)
{
    const bool is_far = width > 3;
    bases->replaced += is_far;
    bases->addresses[is_far ? bases->replaced % START_BASES : base] = address;
}

/* A block's next row in the table. */
typedef struct row_cursor {
    uint64_t header;
    uint32_t next;
    uint32_t runs_left, accesses;
} row_cursor;

/* A row is copied in groups of this many words, so arrays have that many to spare. */
enum { COPIED_WORDS = 8 };

static ALWAYS_INLINE void copy_row(uint64_t *to, const uint64_t *from, size_t count)
{
    typedef uint64_t half_group __attribute__((vector_size(COPIED_WORDS * 4), aligned(8), may_alias));
    size_t done = 0;
    do {
        *(half_group *)(to + done) = *(const half_group *)(from + done);
        *(half_group *)(to + done + COPIED_WORDS / 2) = *(const half_group *)(from + done + COPIED_WORDS / 2);
        done += COPIED_WORDS;
    } while (RARELY(done < count));
}

/* Gives each of the cast its place in the table. */
void lay_out_rows(word_tables *tables, const segment_words *code);

#endif
