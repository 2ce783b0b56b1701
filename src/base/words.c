#include "base/words.h"

#include <ctype.h>
#include <stdlib.h>
#include <string.h>

/* Copies one word, and returns what follows it; NULL if a quote is left open. */
static const char *copy_word(const char *from, char *to)
{
    char quote = '\0';
    for (; *from && (quote || !isspace((unsigned char)*from)); from++) {
        if (*from == '\\' && from[1] && (!quote || (quote == '"' && strchr("\"\\$`", from[1]))))
            *to++ = *++from;
        else if (quote ? *from == quote : *from == '"' || *from == '\'')
            quote = (char)(quote ? '\0' : *from);
        else
            *to++ = *from;
    }
    *to = '\0';
    return quote ? NULL : from;
}

bool split_words(const char *line, text_list *words, failure *why)
{
    char *const word = allocate(strlen(line) + 1, 1);
    while (line && *line) {
        if (isspace((unsigned char)*line)) {
            line++;
        } else {
            line = copy_word(line, word);
            text_list_add(words, copy_text(word));
        }
    }
    free(word);
    return line || fail(why, "a quote is not closed");
}

void write_shell_word(FILE *stream, const char *word)
{
    bool plain = *word;
    for (const char *at = word; *at; at++)
        plain &= isalnum((unsigned char)*at) || strchr("_-+=./,:@%", *at);
    fputs(plain ? "" : "'", stream);
    for (; *word; word++)
        if (*word == '\'')
            fputs("'\\''", stream);
        else
            fputc(*word, stream);
    fputs(plain ? "" : "'", stream);
}
