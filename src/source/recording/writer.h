/* Writes a recording: code from a source, mixed with records of the caller's own, and a summary. The file
 * appears whole or not at all. Encoding and compression run on a thread of their own.
 *
 * The first failure sticks. What is added after it is dropped, and recording_commit reports it. */
#ifndef SOURCE_RECORDING_WRITER_H
#define SOURCE_RECORDING_WRITER_H

#include "source/recording/fields.h"
#include "source/source.h"

typedef struct recording_writer recording_writer;

/* The source must be there for as long as code is added. NULL on failure. */
recording_writer *recording_create(const char *path, source *from, failure *why);

/* Takes a stretch's words and space, and stores the blocks that are new. It joins code of the same space that
 * came just before it. False once anything has failed, so that a full disk need not wait for the end. */
bool recording_add_code(recording_writer *writer, const stretch *code, failure *why);
/* Any type will do. The fields are copied. */
void recording_add_record(recording_writer *writer, uint32_t type, const field_list *fields);
/* The same for the summary, which can be read without the rest. */
void recording_add_summary(recording_writer *writer, uint32_t type, const field_list *fields);
/* The id that the reader will know one of the source's blocks by. It is stored, if it was not yet. */
uint32_t recording_add_block(recording_writer *writer, uint32_t source_id);
/* A number with which the reader can seek to what is added next. Code compresses less well if marks are much
 * closer than 100,000 words. */
uint32_t recording_mark(recording_writer *writer);

/* Puts the file in its place, unless anything failed or a signal has interrupted Warmbit. `identity` may be
 * NULL. Both free the writer. */
bool recording_commit(recording_writer *writer, uint64_t *identity, failure *why);
void recording_discard(recording_writer *writer);

#endif
