/* The outside of a recording: a heading, numbered chunks that are compressed one by one, and an index with
 * their sizes and checksums. The index's own checksum thus covers everything, and is the file's identity. */
#ifndef SOURCE_RECORDING_CHUNK_FILE_H
#define SOURCE_RECORDING_CHUNK_FILE_H

#include "base/failure.h"
#include "source/recording/fields.h"

#include <stdio.h>

enum { RECORDING_FORMAT = 1, LARGEST_CHUNK = 1 << 26, MOST_CHUNKS = 1 << 23 };

/* Every complaint about a recording's content. */
#define fail_damaged(why, ...) fail(why, "it is damaged: " __VA_ARGS__)

typedef struct chunk_writer chunk_writer;

/* It only appends, so the stream may be a pipe. */
chunk_writer *chunk_writer_new(FILE *stream);
bool chunk_write(chunk_writer *writer, const field_list *content, failure *why);
/* Writes the index. The stream is left to be flushed and checked. */
uint64_t chunk_writer_finish(chunk_writer *writer);
void chunk_writer_free(chunk_writer *writer);

typedef struct chunk_place {
    uint64_t offset, checksum;
    uint32_t stored_size, size;
} chunk_place;

typedef struct chunk_index {
    int descriptor;
    chunk_place *chunks;
    uint32_t count;
    uint64_t identity, file_size;
} chunk_index;

bool has_chunk_heading(int descriptor);
/* Release it even if this fails. */
bool chunk_index_read(chunk_index *index, int descriptor, failure *why);
void chunk_index_release(chunk_index *index);

/* One for each thread that reads. */
typedef struct chunk_reader chunk_reader;

chunk_reader *chunk_reader_new(const chunk_index *index);
/* Replaces `content`. Eight more bytes behind it may be loaded. */
bool chunk_read(chunk_reader *reader, uint32_t number, field_list *content, failure *why);
void chunk_reader_free(chunk_reader *reader);

#endif
