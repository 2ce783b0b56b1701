/* The one place that reads text files, whichever way an editor saved them. */
#ifndef BASE_TEXT_FILE_H
#define BASE_TEXT_FILE_H

#include "base/failure.h"

#include <stddef.h>

/* By a file's first bytes: "UTF-16LE" or its like, or NULL. */
const char *wide_encoding(const char *bytes, size_t size);
/* Converts UTF-8, UTF-16 or UTF-32 with any line ends to UTF-8 with LF. No-break spaces become spaces. Bytes
 * that are not UTF-8 are kept, since they may sit in a comment or a file name. NULL on failure. */
char *decode_text(const char *bytes, size_t size, failure *why);
/* Reads and decodes a file of at most `limit` bytes. NULL on failure. */
char *read_text_file(const char *path, size_t limit, failure *why);
/* The length of the valid UTF-8 character that starts here; 0 if there is none. */
size_t utf8_length(const char *text);

#endif
