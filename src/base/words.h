/* Command lines as a shell would split and quote them, without running one. */
#ifndef BASE_WORDS_H
#define BASE_WORDS_H

#include "base/failure.h"
#include "base/memory.h"

#include <stdio.h>

/* Quotes and backslashes work as in a shell. Nothing is expanded, and | > ; are letters like any other. */
bool split_words(const char *line, text_list *words, failure *why);
/* So that a shell reads it back unchanged. */
void write_shell_word(FILE *stream, const char *word);

#endif
