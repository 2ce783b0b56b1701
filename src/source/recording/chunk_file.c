#include "source/recording/chunk_file.h"

#include "base/memory.h"
#include "source/recording/little_endian.h"

#include <errno.h>
#include <inttypes.h>
#include <lzma.h>
#include <stdlib.h>
#include <sys/stat.h>
#include <unistd.h>
#include <zstd.h>

enum {
    MARK_BYTES = 8,
    HEADING_BYTES = MARK_BYTES + 4,    /* And the format */
    ENTRY_BYTES = 4 + 4 + 8,           /* Stored size, size, checksum */
    ENDING_BYTES = 4 + 8 + MARK_BYTES, /* Number of chunks, identity */
    COMPRESSION_LEVEL = 1,             /* Level 3 saves a twentieth, and takes half as long again */
};

/* No trace begins so, since it is no instruction's address. */
static const uint8_t mark[MARK_BYTES] = {0x89, 'W', 'B', 'R', 'E', 'C', '\r', '\n'};

static void put_fixed(field_list *list, uint64_t value, size_t width)
{
    store_little(fields_room(list, width), value, width);
    list->size += width;
}

struct chunk_writer {
    FILE *stream;
    ZSTD_CCtx *compressor;
    field_list stored, index;
};

chunk_writer *chunk_writer_new(FILE *stream)
{
    chunk_writer *const writer = allocate(1, sizeof *writer);
    *writer = (chunk_writer){.stream = stream, .compressor = must_have(ZSTD_createCCtx())};
    uint8_t heading[HEADING_BYTES];
    memcpy(heading, mark, MARK_BYTES);
    store_little(heading + MARK_BYTES, RECORDING_FORMAT, 4);
    fwrite(heading, 1, sizeof heading, stream);
    return writer;
}

bool chunk_write(chunk_writer *writer, const field_list *content, failure *why)
{
    if (content->size > LARGEST_CHUNK || writer->index.size / ENTRY_BYTES == MOST_CHUNKS)
        return fail(why, "it has outgrown the format's %d chunks of %d bytes", MOST_CHUNKS, LARGEST_CHUNK);
    const size_t room = ZSTD_compressBound(content->size);
    uint8_t *const stored = fields_room(&writer->stored, room);
    const size_t size = content->size ? ZSTD_compressCCtx(writer->compressor, stored, room, content->bytes,
                                                          content->size, COMPRESSION_LEVEL)
                                      : 0;
    if (ZSTD_isError(size))
        out_of_memory();
    put_fixed(&writer->index, size, 4);
    put_fixed(&writer->index, content->size, 4);
    put_fixed(&writer->index, lzma_crc64(stored, size, 0), 8);
    return fwrite(stored, 1, size, writer->stream) == size || fail(why, "%s", strerror(errno));
}

uint64_t chunk_writer_finish(chunk_writer *writer)
{
    field_list *const index = &writer->index;
    put_fixed(index, index->size / ENTRY_BYTES, 4);
    const uint64_t identity = lzma_crc64(index->bytes, index->size, 0);
    put_fixed(index, identity, 8);
    fields_put_bytes(index, mark, MARK_BYTES);
    fwrite(index->bytes, 1, index->size, writer->stream);
    return identity;
}

void chunk_writer_free(chunk_writer *writer)
{
    ZSTD_freeCCtx(writer->compressor);
    fields_release(&writer->stored);
    fields_release(&writer->index);
    free(writer);
}

static bool fail_cut(failure *why)
{
    return fail(why, "it is cut short, or its end is damaged");
}

static bool read_at(int descriptor, uint8_t *to, size_t size, uint64_t offset, failure *why)
{
    for (size_t done = 0; done < size;) {
        const ssize_t got = pread(descriptor, to + done, size - done, (off_t)(offset + done));
        if (got <= 0)
            return got ? fail(why, "%s", strerror(errno)) : fail_cut(why);
        done += (size_t)got;
    }
    return true;
}

bool has_chunk_heading(int descriptor)
{
    uint8_t first[MARK_BYTES];
    return pread(descriptor, first, MARK_BYTES, 0) == MARK_BYTES && !memcmp(first, mark, MARK_BYTES);
}

static bool check_heading(int descriptor, failure *why)
{
    if (!has_chunk_heading(descriptor))
        return fail(why, "it is not one of Warmbit's recordings");
    uint8_t field[4];
    if (!read_at(descriptor, field, sizeof field, MARK_BYTES, why))
        return false;
    const uint64_t format = load_little(field, sizeof field);
    if (format > RECORDING_FORMAT)
        return fail(why, "it has format %" PRIu64 ", from a newer Warmbit; this one reads up to format %d",
                    format, RECORDING_FORMAT);
    return format || fail_damaged(why, "it has format 0");
}

/* The chunks must fill the file up to `end`. */
static bool list_chunks(chunk_index *index, const uint8_t *entries, uint64_t end, failure *why)
{
    index->chunks = allocate(index->count, sizeof(chunk_place));
    uint64_t offset = HEADING_BYTES;
    for (uint32_t i = 0; i < index->count; i++, entries += ENTRY_BYTES) {
        const chunk_place place = {.offset = offset,
                                   .stored_size = (uint32_t)load_little(entries, 4),
                                   .size = (uint32_t)load_little(entries + 4, 4),
                                   .checksum = load_little(entries + 8, 8)};
        if (place.size > LARGEST_CHUNK || place.stored_size > ZSTD_compressBound(place.size))
            return fail_damaged(why, "its index gives a chunk an impossible size");
        index->chunks[i] = place;
        offset += place.stored_size;
    }
    return offset == end || fail_damaged(why, "bytes are missing from it, or were added");
}

bool chunk_index_read(chunk_index *index, int descriptor, failure *why)
{
    *index = (chunk_index){.descriptor = descriptor};
    struct stat status;
    if (fstat(descriptor, &status) != 0 || !S_ISREG(status.st_mode))
        return fail(why, "it must be a file, since its index is at its end");
    index->file_size = (uint64_t)status.st_size;
    if (!check_heading(descriptor, why))
        return false;
    if (index->file_size < HEADING_BYTES + ENDING_BYTES)
        return fail_cut(why);
    const uint64_t ending_offset = index->file_size - ENDING_BYTES;
    uint8_t ending[ENDING_BYTES];
    if (!read_at(descriptor, ending, sizeof ending, ending_offset, why))
        return false;
    if (memcmp(ending + ENDING_BYTES - MARK_BYTES, mark, MARK_BYTES) != 0)
        return fail_cut(why);
    index->count = (uint32_t)load_little(ending, 4);
    index->identity = load_little(ending + 4, 8);
    if (index->count > MOST_CHUNKS || index->count > (ending_offset - HEADING_BYTES) / ENTRY_BYTES)
        return fail_damaged(why, "its index has an impossible size");

    const size_t size = (size_t)index->count * ENTRY_BYTES;
    uint8_t *const entries = allocate(size + 4, 1);
    const bool good = read_at(descriptor, entries, size + 4, ending_offset - size, why) &&
                      (lzma_crc64(entries, size + 4, 0) == index->identity ||
                       fail_damaged(why, "the checksum of its index is wrong")) &&
                      list_chunks(index, entries, ending_offset - size, why);
    free(entries);
    return good;
}

void chunk_index_release(chunk_index *index)
{
    free(index->chunks);
    index->chunks = NULL;
}

struct chunk_reader {
    const chunk_index *index;
    ZSTD_DCtx *decompressor;
    field_list stored;
};

chunk_reader *chunk_reader_new(const chunk_index *index)
{
    chunk_reader *const reader = allocate(1, sizeof *reader);
    *reader = (chunk_reader){.index = index, .decompressor = must_have(ZSTD_createDCtx())};
    return reader;
}

bool chunk_read(chunk_reader *reader, uint32_t number, field_list *content, failure *why)
{
    const chunk_place *const place = &reader->index->chunks[number];
    uint8_t *const stored = fields_room(&reader->stored, place->stored_size);
    content->size = 0;
    if (!read_at(reader->index->descriptor, stored, place->stored_size, place->offset, why))
        return false;
    if (lzma_crc64(stored, place->stored_size, 0) != place->checksum)
        return fail_damaged(why, "the checksum of the chunk at byte %" PRIu64 " is wrong", place->offset);
    /* Its own size is asked first, so that a wrong one costs no memory. */
    const bool agrees =
        place->size == (place->stored_size ? ZSTD_getFrameContentSize(stored, place->stored_size) : 0);
    if (!agrees ||
        ZSTD_decompressDCtx(reader->decompressor, fields_room(content, place->size + sizeof(uint64_t)),
                            place->size, stored, place->stored_size) != place->size)
        return fail_damaged(why, "the chunk at byte %" PRIu64 " cannot be decompressed", place->offset);
    content->size = place->size;
    return true;
}

void chunk_reader_free(chunk_reader *reader)
{
    ZSTD_freeDCtx(reader->decompressor);
    fields_release(&reader->stored);
    free(reader);
}
