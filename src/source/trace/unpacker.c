#include "source/trace/unpacker.h"

#include "base/compression.h"
#include "base/interrupt.h"
#include "base/memory.h"

#include <errno.h>
#include <poll.h>
#include <pthread.h>
#include <stdatomic.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

enum { CHUNKS = 4, POLL_MILLISECONDS = 50 };

struct unpacker {
    int descriptor;
    pthread_t thread;
    pthread_mutex_t lock;
    pthread_cond_t changed;
    uint64_t filled, taken; /* Chunks. The reader still holds the last one that it took. */
    atomic_bool closing;
    const char *problem; /* With the last chunk; NULL if there is none */
    size_t sizes[CHUNKS];
    uint8_t chunks[CHUNKS][CHUNK_BYTES];

    /* The thread's own, but that the kind can be read once a chunk has come */
    compression kind;
    codec *decoder; /* NULL between streams */
    codec_buffers buffers;
    bool input_has_ended;
    uint8_t packed[1 << 16];
};

/* Reads until this many bytes are waiting, or the input ends. Returns a problem, or NULL. */
static const char *read_packed(unpacker *stream, size_t wanted)
{
    codec_buffers *const buffers = &stream->buffers;
    while (buffers->in_left < wanted && !stream->input_has_ended) {
        buffers->in = memmove(stream->packed, buffers->in, buffers->in_left);
        /* A pipe may stay silent for ever, and the run must still be able to stop. */
        if (poll(&(struct pollfd){.fd = stream->descriptor, .events = POLLIN}, 1, POLL_MILLISECONDS) <= 0) {
            stream->input_has_ended = stream->closing || interrupt_signal();
            continue;
        }
        const ssize_t size = read(stream->descriptor, stream->packed + buffers->in_left,
                                  sizeof stream->packed - buffers->in_left);
        if (size < 0)
            return strerror(errno);
        buffers->in_left += (size_t)size;
        stream->input_has_ended = size == 0;
    }
    return NULL;
}

/* Returns a problem, or NULL. Only the input's end leaves the chunk short without one. */
static const char *fill(unpacker *stream)
{
    codec_buffers *const buffers = &stream->buffers;
    while (buffers->out_left) {
        const char *const problem = read_packed(stream, 1);
        if (problem || (!stream->decoder && !buffers->in_left))
            return problem;
        if (!stream->decoder && !*buffers->in) { /* Zeros may pad a stream */
            buffers->in++;
            buffers->in_left--;
            continue;
        }
        if (!stream->decoder)
            stream->decoder = decoder_new(stream->kind);
        const size_t room = buffers->out_left;
        const codec_status status = codec_step(stream->decoder, buffers, stream->input_has_ended);
        if (status == CODEC_FAILED)
            return "it is truncated or damaged: its compressed data, or their checksum, are wrong";
        if (status == CODEC_ENDED) {
            codec_free(stream->decoder);
            stream->decoder = NULL;
        } else if (stream->input_has_ended && !buffers->in_left && buffers->out_left == room) {
            return "it is truncated or damaged: it ends inside its compressed data";
        }
    }
    return NULL;
}

static void *unpack(void *context)
{
    unpacker *const stream = context;
    stream->buffers.in = stream->packed;
    const char *problem = read_packed(stream, COMPRESSION_MARK_BYTES);
    stream->kind = compression_of_content(stream->buffers.in, stream->buffers.in_left);
    stream->decoder = decoder_new(stream->kind);
    for (size_t size = CHUNK_BYTES; size == CHUNK_BYTES && !stream->closing;) {
        const size_t slot = stream->filled % CHUNKS;
        stream->buffers.out = stream->chunks[slot];
        stream->buffers.out_left = CHUNK_BYTES;
        problem = problem ? problem : fill(stream);
        size = problem ? 0 : CHUNK_BYTES - stream->buffers.out_left;
        pthread_mutex_lock(&stream->lock);
        stream->sizes[slot] = size;
        stream->problem = problem;
        stream->filled++;
        pthread_cond_broadcast(&stream->changed);
        while (stream->filled - stream->taken >= CHUNKS - 1 && !stream->closing)
            pthread_cond_wait(&stream->changed, &stream->lock);
        pthread_mutex_unlock(&stream->lock);
    }
    codec_free(stream->decoder);
    return NULL;
}

unpacker *unpacker_open(int descriptor)
{
    unpacker *const stream = allocate(1, sizeof *stream);
    stream->descriptor = descriptor;
    pthread_mutex_init(&stream->lock, NULL);
    pthread_cond_init(&stream->changed, NULL);
    if (pthread_create(&stream->thread, NULL, unpack, stream) != 0)
        out_of_memory();
    return stream;
}

void unpacker_close(unpacker *stream)
{
    pthread_mutex_lock(&stream->lock);
    stream->closing = true;
    pthread_cond_broadcast(&stream->changed);
    pthread_mutex_unlock(&stream->lock);
    pthread_join(stream->thread, NULL);
    pthread_mutex_destroy(&stream->lock);
    pthread_cond_destroy(&stream->changed);
    free(stream);
}

bool unpacker_read(unpacker *stream, const uint8_t **bytes, size_t *size, failure *why)
{
    pthread_mutex_lock(&stream->lock);
    while (stream->taken == stream->filled)
        pthread_cond_wait(&stream->changed, &stream->lock);
    const size_t slot = stream->taken++ % CHUNKS;
    *bytes = stream->chunks[slot];
    *size = stream->sizes[slot];
    /* After an interrupt the input was cut on purpose. */
    const bool broken = stream->problem && stream->taken == stream->filled && !interrupt_signal();
    if (broken)
        failure_set(why, EXIT_WARMBIT_FAILED, "%s", stream->problem);
    pthread_cond_broadcast(&stream->changed);
    pthread_mutex_unlock(&stream->lock);
    return !broken;
}

bool unpacker_check_rest(unpacker *stream, bool *is_unchecked, failure *why)
{
    struct stat status;
    const bool is_file = fstat(stream->descriptor, &status) == 0 && S_ISREG(status.st_mode);
    const bool has_more =
        stream->kind != COMPRESSION_NONE && stream->sizes[(stream->taken - 1) % CHUNKS] == CHUNK_BYTES;
    *is_unchecked = has_more && !is_file;
    const uint8_t *bytes;
    for (size_t size = CHUNK_BYTES; has_more && is_file && size == CHUNK_BYTES && !interrupt_signal();)
        if (!unpacker_read(stream, &bytes, &size, why))
            return false;
    return true;
}
