#include "source/unpacker.h"

#include "base/interrupt.h"
#include "base/memory.h"

#include <archive.h>
#include <errno.h>
#include <poll.h>
#include <pthread.h>
#include <stdatomic.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

enum { CHUNKS = 4, POLL_MILLISECONDS = 50 };

struct unpacker {
    int descriptor;
    pthread_t thread;
    pthread_mutex_t lock;
    pthread_cond_t changed;
    uint64_t filled, taken; /* Chunks. The reader still holds the last one that it took. */
    atomic_bool closing;
    bool failed;
    failure why;
    size_t sizes[CHUNKS];
    uint8_t chunks[CHUNKS][CHUNK_BYTES];
    uint8_t packed[1 << 16];
};

static la_ssize_t read_packed(struct archive *archive, void *context, const void **bytes)
{
    unpacker *const stream = context;
    *bytes = stream->packed;
    /* A pipe may stay silent for ever, and the run must still be able to stop. */
    struct pollfd input = {.fd = stream->descriptor, .events = POLLIN};
    while (poll(&input, 1, POLL_MILLISECONDS) <= 0)
        if (stream->closing || interrupt_signal())
            return 0;
    const ssize_t size = read(stream->descriptor, stream->packed, sizeof stream->packed);
    if (size < 0)
        archive_set_error(archive, errno, "%s", strerror(errno));
    return size;
}

static struct archive *open_archive(unpacker *stream, bool *good)
{
    struct archive *const archive = must_have(archive_read_new());
    archive_read_support_filter_gzip(archive);
    archive_read_support_filter_xz(archive);
    archive_read_support_filter_bzip2(archive);
    archive_read_support_filter_zstd(archive);
    archive_read_support_format_raw(archive);
    archive_read_support_format_empty(archive);
    struct archive_entry *entry;
    const int status = archive_read_open(archive, stream, NULL, read_packed, NULL) == ARCHIVE_OK
                           ? archive_read_next_header(archive, &entry)
                           : ARCHIVE_FATAL;
    *good = status == ARCHIVE_OK || status == ARCHIVE_EOF;
    return archive;
}

static size_t fill(struct archive *archive, uint8_t *chunk, bool *good)
{
    size_t size = 0;
    while (*good && size < CHUNK_BYTES && archive_format(archive) != ARCHIVE_FORMAT_EMPTY) {
        const la_ssize_t got = archive_read_data(archive, chunk + size, CHUNK_BYTES - size);
        *good = got >= 0;
        if (got <= 0)
            break;
        size += (size_t)got;
    }
    return size;
}

static void *unpack(void *context)
{
    unpacker *const stream = context;
    bool good;
    struct archive *const archive = open_archive(stream, &good);
    for (size_t size = CHUNK_BYTES; size == CHUNK_BYTES && !stream->closing;) {
        const size_t slot = stream->filled % CHUNKS;
        size = fill(archive, stream->chunks[slot], &good);
        pthread_mutex_lock(&stream->lock);
        stream->sizes[slot] = size;
        stream->failed = !good;
        const char *const cause = good ? NULL : archive_error_string(archive);
        failure_set(&stream->why, EXIT_WARMBIT_FAILED, "it is truncated or damaged (%s)",
                    cause ? cause : "bad compressed data");
        stream->filled++;
        pthread_cond_broadcast(&stream->changed);
        while (stream->filled - stream->taken >= CHUNKS - 1 && !stream->closing)
            pthread_cond_wait(&stream->changed, &stream->lock);
        pthread_mutex_unlock(&stream->lock);
    }
    archive_read_free(archive);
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
    const bool broken = stream->failed && stream->taken == stream->filled && !interrupt_signal();
    if (broken)
        *why = stream->why;
    pthread_cond_broadcast(&stream->changed);
    pthread_mutex_unlock(&stream->lock);
    return !broken;
}
