/* A .bb file has a line per vector: T:id:count :id:count ... It is read a byte at a time, since a line can
 * run to megabytes. */
#include "plan/simpoint_files.h"

#include "base/text_file.h"
#include "run/sampling.h"
#include "source/trace/unpacker.h"

#include <ctype.h>
#include <string.h>

enum { MAX_VECTORS = 10000000, MOST_BETWEEN_VECTORS = 1 << 28 };

typedef enum place { LINE_START, OTHER_LINE, BETWEEN_PAIRS, IN_ID, IN_COUNT } place;

typedef struct reader {
    wb_phases *phases;
    place at;
    uint64_t id, number;
    bool has_digits;
    size_t line, vectors, since_vector;
    size_t unit_bytes; /* Of its encoding */
    bool is_big_endian, follows_return;
} reader;

static bool end_line(reader *file, failure *why)
{
    file->at = LINE_START;
    file->since_vector = 0;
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
        const bool at_start = file->at == LINE_START;
        file->at = byte == '\n' || (at_start && isspace(byte)) ? LINE_START
                   : at_start && byte == 'T'                   ? BETWEEN_PAIRS
                                                               : OTHER_LINE;
        return true;
    }
    if (byte == '\n')
        return end_line(file, why);
    file->at = byte == ':' ? IN_ID : BETWEEN_PAIRS;
    return byte == ':' || isspace(byte) || fail(why, "expected pairs of the form :id:count");
}

/* Only ASCII means anything here. The bytes of a mark or of a no-break space, in any encoding, count as
 * blanks. */
static bool read_unit(reader *file, uint32_t unit, failure *why)
{
    const bool is_blank = unit == 0xfeff || unit == 0xa0 || unit == 0x1a ||
                          (file->unit_bytes == 1 && unit && strchr("\xef\xbb\xbf\xc2", (int)unit));
    const bool ends_line = unit == '\r' || (unit == '\n' && !file->follows_return);
    file->follows_return = unit == '\r';
    if (unit == 0)
        return fail(why, "it is not a text file");
    if (++file->since_vector > MOST_BETWEEN_VECTORS)
        return fail(why, "more than 256M characters have come since a vector ended, which is the limit");
    if (unit == '\n' && !ends_line)
        return true;
    if (!read_byte(file, ends_line ? '\n' : is_blank ? ' ' : unit < 0x80 ? (int)unit : '?', why))
        return fail_at(why, "line %zu", file->line);
    file->line += ends_line;
    return true;
}

static bool read_bytes(reader *file, const uint8_t *bytes, size_t size, failure *why)
{
    if (!file->unit_bytes) {
        const char *const encoding = wide_encoding((const char *)bytes, size);
        file->unit_bytes = !encoding ? 1 : strstr(encoding, "16") ? 2 : 4;
        file->is_big_endian = encoding && strstr(encoding, "BE");
    }
    for (size_t at = 0; at + file->unit_bytes <= size; at += file->unit_bytes) {
        uint32_t unit = 0;
        for (size_t i = 0; i < file->unit_bytes; i++)
            unit = unit << 8 | bytes[at + (file->is_big_endian ? i : file->unit_bytes - 1 - i)];
        if (!read_unit(file, unit, why))
            return false;
    }
    return size % file->unit_bytes == 0 || fail(why, "it ends inside a character");
}

bool read_vectors(int descriptor, wb_phases *phases, size_t *count, failure *why)
{
    unpacker *const stream = unpacker_open(descriptor);
    reader file = {.phases = phases, .line = 1};
    bool good = true;
    for (size_t size = CHUNK_BYTES; good && size == CHUNK_BYTES;) {
        const uint8_t *bytes;
        good = unpacker_read(stream, &bytes, &size, why) && read_bytes(&file, bytes, size, why);
    }
    unpacker_close(stream);
    good = good && read_unit(&file, '\r', why);
    *count = file.vectors;
    return good && (file.vectors || fail(why, "it has no vectors: no line starts with T"));
}
