/* gzip, xz, bzip2 and zstd as streams, with every checksum that they have. */
#ifndef BASE_COMPRESSION_H
#define BASE_COMPRESSION_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

typedef enum compression {
    COMPRESSION_NONE,
    COMPRESSION_GZIP,
    COMPRESSION_XZ,
    COMPRESSION_BZIP2,
    COMPRESSION_ZSTD
} compression;

enum { COMPRESSION_MARK_BYTES = 10 };

/* By a file's first COMPRESSION_MARK_BYTES, or all of a shorter one. */
compression compression_of_content(const uint8_t *bytes, size_t size);
compression compression_of_name(const char *path);

/* A step moves each pointer past what it took or gave. Neither count may exceed 2^31. */
typedef struct codec_buffers {
    const uint8_t *in;
    size_t in_left;
    uint8_t *out;
    size_t out_left;
} codec_buffers;

typedef enum codec_status {
    CODEC_GOES_ON,
    CODEC_ENDED, /* One stream has, and its checksum is right. A file may hold more, each for a new codec. */
    CODEC_FAILED
} codec_status;

typedef struct codec codec;

codec *decoder_new(compression kind);
codec *encoder_new(compression kind);
/* `is_last` tells that no input follows what is there. */
codec_status codec_step(codec *coder, codec_buffers *buffers, bool is_last);
void codec_free(codec *coder);

#endif
