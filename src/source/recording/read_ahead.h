/* Decodes a recording's segments on a thread of their own, ahead of the one that is being read. */
#ifndef SOURCE_RECORDING_READ_AHEAD_H
#define SOURCE_RECORDING_READ_AHEAD_H

#include "source/recording/chunk_file.h"
#include "source/recording/word_codec.h"

/* How many may be taken and not yet given back. */
enum { MOST_HELD_SEGMENTS = 3 };

typedef struct decoded_segment {
    field_list records;
    segment_words code;
} decoded_segment;

typedef struct read_ahead read_ahead;

read_ahead *read_ahead_new(const chunk_index *index);
/* Any segment can be had, but only the one after the last is likely to be ready. NULL on failure. */
const decoded_segment *read_ahead_take(read_ahead *ahead, uint32_t number, failure *why);
void read_ahead_give_back(read_ahead *ahead, const decoded_segment *segment);
void read_ahead_free(read_ahead *ahead);

#endif
