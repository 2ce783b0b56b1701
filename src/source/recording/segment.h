/* What a recording's writer and reader agree on. Its chunks come in segments, and the summary is the last
 * chunk. A segment needs nothing from those before it but their blocks. */
#ifndef SOURCE_RECORDING_SEGMENT_H
#define SOURCE_RECORDING_SEGMENT_H

#include "source/source.h"

typedef enum segment_chunk {
    CHUNK_BLOCKS,  /* Those that come for the first time; see stored_blocks.h */
    CHUNK_RECORDS, /* Each a tag, and then a space and a number of words, or a size and that many bytes */
    CHUNK_CAST,    /* From here on, the words; see word_codec.h */
    CHUNK_PATH,
    CHUNK_MODES,
    CHUNK_STARTS,
    CHUNK_STEPS,
    SEGMENT_CHUNKS
} segment_chunk;

/* The caller's types follow. */
enum { TAG_CODE, FIRST_RECORD_TAG };

enum {
    MOST_SUMMARY_RECORDS = 1 << 22,
    MOST_SEGMENT_WORDS = 1 << 20,
    MOST_SEGMENT_BLOCKS = 1 << 16, /* Different ones */
    MOST_BLOCK_ACCESSES = MAX_BLOCK_INSTRUCTIONS * 2 * UINT8_MAX,
};

_Static_assert(STRETCH_WORDS + MOST_BLOCK_ACCESSES < STRETCH_ROOM, "any block fits a stretch");

#endif
