/* Enough of a reading of C++ to find a module's hooks, includes and macros. */
#ifndef MODEL_CHAMPSIM_CODE_TEXT_H
#define MODEL_CHAMPSIM_CODE_TEXT_H

#include "base/memory.h"

typedef struct code_text {
    char *code;           /* With blanks for comments, strings, directives, and what lies under #if 0 */
    text_list directives; /* Each on one line, without its # */
} code_text;

/* False if the file cannot be read. */
bool code_read(const char *path, code_text *read);
void code_release(code_text *old);
/* What follows the keyword, if the directive has this one; otherwise NULL. */
const char *directive_operand(const char *directive, const char *keyword);

/* The next place from `from` on where `word` stands as a whole. `text` is where the text begins. */
const char *find_word(const char *text, const char *from, const char *word);
bool mentions(const char *text, const char *word);
size_t word_length(const char *text);
const char *skip_blanks(const char *text);

typedef struct definition {
    const char *end; /* Of its head */
    size_t arity;
    bool is_empty;
} definition;

/* Whether the function's name that begins here is followed by parameters and a body. */
bool read_definition(const char *name, definition *found);

#endif
