/* The bytes of a file or pipe, decompressed on a thread of their own. The compression is found by content. */
#ifndef SOURCE_TRACE_UNPACKER_H
#define SOURCE_TRACE_UNPACKER_H

#include "base/failure.h"

#include <stddef.h>
#include <stdint.h>

/* A whole number of records in either trace layout. */
enum { CHUNK_BYTES = 192 * 2048 };

typedef struct unpacker unpacker;

/* The descriptor must stay open until unpacker_close. */
unpacker *unpacker_open(int descriptor);
void unpacker_close(unpacker *stream);
/* The next CHUNK_BYTES, valid until the next call. Only the last chunk is shorter, and it may be empty. */
bool unpacker_read(unpacker *stream, const uint8_t **bytes, size_t *size, failure *why);
/* A checksum comes after the data, so this reads the rest of a compressed file. A pipe may never end, and is
 * left unchecked. Only after unpacker_read. */
bool unpacker_check_rest(unpacker *stream, bool *is_unchecked, failure *why);

#endif
