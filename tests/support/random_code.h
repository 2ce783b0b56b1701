/* Seeded executions that are made to upset shortcuts: few lines, many repeats, and every odd kind of access.
 */
#ifndef TESTS_SUPPORT_RANDOM_CODE_H
#define TESTS_SUPPORT_RANDOM_CODE_H

#include "source/source.h"

enum { RANDOM_BLOCKS = 96, CURSORS = 4 };

typedef struct random_code {
    uint64_t random;
    block_table table;
    uint32_t rarity; /* One instruction in this many has a side effect; 0 for none */
    uint32_t footprint;
    uint64_t cursors[CURSORS], strides[CURSORS], last_address, space;
    uint64_t words[STRETCH_ROOM];
    uint32_t ids[STRETCH_ROOM];
} random_code;

random_code *random_code_new(uint64_t seed);
void random_code_free(random_code *old);
/* It ends with the block that reaches this many words, and is valid until the next. */
stretch random_code_next(random_code *own, size_t words);
uint64_t random_code_address(random_code *own);

#endif
