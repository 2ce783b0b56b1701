/* A .bb file has a line per vector: T:id:count :id:count ... It is read a byte at a time, since a line can
 * run to megabytes. */
#include "plan/simpoint_files.h"

#include "run/sampling.h"
#include "source/unpacker.h"

#include <ctype.h>
#include <string.h>

enum { MAX_VECTORS = 10000000 };

typedef enum place { LINE_START, OTHER_LINE, BETWEEN_PAIRS, IN_ID, IN_COUNT } place;

typedef struct reader {
    wb_phases *phases;
    place at;
    uint64_t id, number;
    bool has_digits;
    size_t line, vectors;
} reader;

static bool end_line(reader *file, failure *why)
{
    file->at = LINE_START;
    if (++file->vectors > MAX_VECTORS)
        return fail(why, "more than %d vectors, which is the limit", MAX_VECTORS);
    const wb_status status = wb_phases_end_vector(file->phases);
    return status == WB_BAD_ARGUMENT ? fail(why, "the vector has no instructions") : succeeded(status, why);
}

static bool read_in_pair(reader *file, int byte, failure *why)
{
    if (isdigit(byte)) {
        if (file->number > (UINT64_MAX - 9) / 10)
            return fail(why, "a number is too large");
        file->number = 10 * file->number + (uint64_t)(byte - '0');
        return file->has_digits = true;
    }
    if (!file->has_digits || (file->at == IN_ID ? byte != ':' : !isspace(byte) && byte != ':'))
        return fail(why, "expected pairs of the form :id:count");
    if (file->at == IN_COUNT)
        wb_phases_add(file->phases, file->id, (double)file->number);
    file->at = file->at == IN_ID ? IN_COUNT : byte == ':' ? IN_ID : BETWEEN_PAIRS;
    file->id = file->number;
    file->number = file->has_digits = 0;
    return byte != '\n' || end_line(file, why);
}

static bool read_byte(reader *file, int byte, failure *why)
{
    if (file->at == IN_ID || file->at == IN_COUNT)
        return read_in_pair(file, byte, why);
    if (file->at != BETWEEN_PAIRS) {
        file->at = byte == '\n'                            ? LINE_START
                   : file->at == LINE_START && byte == 'T' ? BETWEEN_PAIRS
                                                           : OTHER_LINE;
        return true;
    }
    if (byte == '\n')
        return end_line(file, why);
    file->at = byte == ':' ? IN_ID : BETWEEN_PAIRS;
    return byte == ':' || isspace(byte) || fail(why, "expected pairs of the form :id:count");
}

static bool read_bytes(reader *file, const uint8_t *bytes, size_t size, failure *why)
{
    for (size_t i = 0; i < size; i++) {
        if (!read_byte(file, bytes[i], why))
            return fail_at(why, "line %zu", file->line);
        file->line += bytes[i] == '\n';
    }
    return true;
}

bool read_vectors(int descriptor, wb_phases *phases, size_t *count, failure *why)
{
    unpacker *const stream = unpacker_open(descriptor);
    reader file = {.phases = phases, .line = 1};
    bool good = true;
    for (size_t size = CHUNK_BYTES, chunks = 0; good && size == CHUNK_BYTES; chunks++) {
        const uint8_t *bytes;
        good = unpacker_read(stream, &bytes, &size, why);
        const size_t mark = good && chunks == 0 && size >= 3 && !memcmp(bytes, "\xef\xbb\xbf", 3) ? 3 : 0;
        good = good && read_bytes(&file, bytes + mark, size - mark, why);
    }
    unpacker_close(stream);
    good = good && read_bytes(&file, (const uint8_t *)"\n", 1, why);
    *count = file.vectors;
    return good && (file.vectors || fail(why, "it has no vectors: no line starts with T"));
}
