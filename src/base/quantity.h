/* Numbers as users type them. Every parser takes the whole string, and says what is wrong with a bad one. */
#ifndef BASE_QUANTITY_H
#define BASE_QUANTITY_H

#include "base/failure.h"

#include <stdint.h>

typedef enum quantity_kind {
    QUANTITY_COUNT,   /* 10000, 10_000, 1e4, 10K, 1.5G: K is 1,000 */
    QUANTITY_ENTRIES, /* 4096, 4K: K is 1,024 */
    QUANTITY_BYTES,   /* 65536, 64K, 64 KB, 64KiB: K is 1,024 */
} quantity_kind;

bool parse_quantity(const char *text, quantity_kind kind, uint64_t least, uint64_t most, uint64_t *value,
                    failure *why);
enum { MILLIONTHS = 1000000 };
/* 1.6, or any quantity of entries, up to `most`. The point always marks decimals, of which there may be six.
 */
bool parse_decimal(const char *text, uint32_t most, uint64_t *millionths, failure *why);
/* 1% or 0.01, above 0 and at most 100%. A bare number of 1 or more could be either, and is refused. */
bool parse_share(const char *text, double *share, failure *why);

typedef struct short_text {
    char text[32];
} short_text;

/* 64K, as parse_quantity reads it back. */
short_text format_bytes(uint64_t bytes);
/* 3.19 G */
short_text format_count(double count);

#endif
