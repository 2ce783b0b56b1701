/* A segment's words as bytes that compress well and quickly.
 *
 * The *cast* lists the different blocks, and the *path* their order. The accesses are sorted by block into a
 * table with a row for each time that the block ran, and a *column* for each of its accesses. Most columns
 * are constant, or keep their distance from an earlier one because they share a register. Those need a *mode*
 * and a *start* only. The others have *steps* from row to row, all as wide as the column's widest.
 *
 * That leaves zstd about a byte for each word, and no loop has a branch that depends on the path taken. */
#ifndef SOURCE_RECORDING_WORD_CODEC_H
#define SOURCE_RECORDING_WORD_CODEC_H

#include "source/recording/fields.h"
#include "source/recording/segment.h"

typedef struct cast_member {
    uint32_t id, runs;
    uint16_t accesses;
    uint8_t instructions;
} cast_member;

typedef struct segment_words {
    uint64_t *words;
    size_t word_count, word_capacity;
    cast_member *cast;
    size_t cast_count, cast_capacity;
} segment_words;

/* Memory that the work on one segment leaves to the next. Begins zeroed. */
typedef struct word_tables {
    uint64_t *rows;
    struct row_cursor *cursors;
    size_t row_capacity, cursor_capacity;
} word_tables;

/* `chunks[CHUNK_PATH]` has each block's place in the cast, in two bytes. Counts the runs, and fills the
 * chunks for the rest. The words' headers are not stored. False if the words do not have the shapes of the
 * cast. */
bool words_encode(word_tables *tables, segment_words *code, field_list chunks[SEGMENT_CHUNKS]);
/* False if the chunks make no sense. Whether the cast is true to the blocks is left to the caller. */
bool words_decode(word_tables *tables, const field_list chunks[SEGMENT_CHUNKS], segment_words *code);
void word_tables_release(word_tables *tables);
void segment_words_release(segment_words *code);

#endif
