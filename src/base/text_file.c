#include "base/text_file.h"

#include "base/memory.h"
#include "base/quantity.h"

#include <errno.h>
#include <iconv.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

const char *wide_encoding(const char *bytes, size_t size)
{
    if (size >= 4 && (!memcmp(bytes, "\xff\xfe\0\0", 4) || !memcmp(bytes, "\0\0\xfe\xff", 4)))
        return bytes[0] ? "UTF-32LE" : "UTF-32BE";
    if (size < 2)
        return NULL;
    /* Without a mark, the zero half of a first ASCII character gives UTF-16 away. */
    if (!memcmp(bytes, "\xff\xfe", 2) || (bytes[0] && !bytes[1]))
        return "UTF-16LE";
    return !memcmp(bytes, "\xfe\xff", 2) || (!bytes[0] && bytes[1]) ? "UTF-16BE" : NULL;
}

static bool convert(const char *encoding, const char *bytes, size_t *size, char *text, size_t room)
{
    iconv_t converter = iconv_open("UTF-8", encoding);
    if ((intptr_t)converter == -1)
        return false;
    char *from = (char *)bytes, *to = text;
    const bool converted = iconv(converter, &from, size, &to, &room) != (size_t)-1;
    iconv_close(converter);
    *size = (size_t)(to - text);
    return converted;
}

static void normalise(char *text)
{
    char *to = text;
    for (const char *from = text; *from; from++) {
        if (!strncmp(from, "\xef\xbb\xbf", 3)) {
            from += 2;
        } else if (!strncmp(from, "\xc2\xa0", 2)) {
            *to++ = ' ';
            from++;
        } else if (*from == '\r') {
            from += strspn(from, "\r") > 1 && from[2] == '\n' ? 2 : from[1] == '\n';
            *to++ = '\n';
        } else if (*from != '\x1a' || from[1]) { /* DOS ends a file with Ctrl-Z */
            *to++ = *from;
        }
    }
    *to = '\0';
}

char *decode_text(const char *bytes, size_t size, failure *why)
{
    const size_t room = 2 * size;
    char *const text = allocate(room + 1, 1);
    const char *const encoding = wide_encoding(bytes, size);
    if (!encoding && size)
        memcpy(text, bytes, size);
    if ((encoding && !convert(encoding, bytes, &size, text, room)) || strlen(text) != size) {
        failure_set(why, EXIT_WARMBIT_FAILED, "it is not a text file in UTF-8 or UTF-16");
        free(text);
        return NULL;
    }
    normalise(text);
    return text;
}

char *read_text_file(const char *path, size_t limit, failure *why)
{
    FILE *const file = fopen(path, "re");
    char *bytes = NULL, *text = NULL;
    size_t size = 0, capacity = 0;
    while (file && size <= limit && !feof(file) && !ferror(file)) {
        bytes = reserve(bytes, &capacity, size + BUFSIZ, 1);
        size += fread(bytes + size, 1, BUFSIZ, file);
    }
    if (!file || ferror(file))
        failure_set(why, EXIT_WARMBIT_FAILED, "%s", strerror(errno));
    else if (size > limit)
        failure_set(why, EXIT_WARMBIT_FAILED, "it is larger than the limit of %s", format_bytes(limit).text);
    else
        text = decode_text(bytes, size, why);
    if (!text)
        failure_locate(why, "cannot read %s", path);
    if (file)
        fclose(file);
    free(bytes);
    return text;
}

size_t utf8_length(const char *text)
{
    const unsigned char *const bytes = (const unsigned char *)text;
    if (bytes[0] < 0x80)
        return 1;
    const size_t length = bytes[0] >= 0xf0 ? 4 : bytes[0] >= 0xe0 ? 3 : 2;
    uint32_t code = bytes[0] & (0x7fU >> length);
    for (size_t i = 1; i < length; i++) {
        if ((bytes[i] & 0xc0) != 0x80)
            return 0;
        code = code << 6 | (bytes[i] & 0x3fU);
    }
    static const uint32_t least[] = {0, 0, 0x80, 0x800, 0x10000};
    const bool surrogate = code >= 0xd800 && code < 0xe000;
    return bytes[0] >= 0xc2 && bytes[0] <= 0xf4 && code >= least[length] && code <= 0x10ffff && !surrogate
               ? length
               : 0;
}
