/* How both recorders give a repeated string instruction: a block of kind BLOCK_STRING, which counts as the
 * one instruction and has no access, and then a block of kind BLOCK_LINES whenever an operand enters a new
 * line. That has no instruction, and a word for each operand: the line, or 0 if it is not new. */
#ifndef RECORDER_STRING_LINES_H
#define RECORDER_STRING_LINES_H

#include "recorder/words.h"

enum { STRING_LINE = 64, STRING_OPERANDS = 2, STRING_STEP_WORDS = 2 * (1 + STRING_OPERANDS) };

typedef struct string_walk {
    uint32_t lines_id;
    uint8_t loads, stores, element_size;
    /* The lines of each operand's last element; 0 before the first */
    uint64_t first_lines[STRING_OPERANDS], last_lines[STRING_OPERANDS];
} string_walk;

/* Takes one element of each operand, loads first. Writes at most STRING_STEP_WORDS, and returns their end. */
static inline uint64_t *string_step(string_walk *walk, const uint64_t addresses[STRING_OPERANDS],
                                    uint64_t *words)
{
    const string_walk before = *walk;
    const uint32_t operands = walk->loads + walk->stores > 1 ? STRING_OPERANDS : 1;
    for (uint32_t i = 0; i < operands; i++) {
        walk->first_lines[i] = addresses[i] / STRING_LINE * STRING_LINE;
        walk->last_lines[i] = (addresses[i] + walk->element_size - 1) / STRING_LINE * STRING_LINE;
    }
    for (uint32_t is_last = 0; is_last < 2; is_last++) {
        bool any = false;
        for (uint32_t i = 0; i < operands; i++) {
            const uint64_t line = is_last ? walk->last_lines[i] : walk->first_lines[i];
            const bool is_new = line != before.first_lines[i] && line != before.last_lines[i] &&
                                !(is_last && line == walk->first_lines[i]);
            words[1 + i] = (is_new ? line : 0) | (i < walk->loads ? 0 : WORD_STORE);
            any |= is_new;
        }
        words[0] = header_word(walk->lines_id, 0);
        words += any ? 1 + operands : 0;
    }
    return words;
}

#endif
