#include "study/command_names.h"

#include "base/text_builder.h"
#include "base/words.h"

#include <limits.h>
#include <stdlib.h>
#include <string.h>

/* A variable that the environment lacks stays as it is. */
static char *expand(const char *text)
{
    static const char letters[] = "ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz0123456789_";
    text_builder builder;
    FILE *const stream = text_begin(&builder);
    const char *const home = !strncmp(text, "~/", 2) ? getenv("HOME") : NULL;
    fputs(home ? home : "", stream);
    for (text += home != NULL; *text;) {
        const size_t braces = !strncmp(text, "${", 2),
                     length = *text == '$' ? strspn(text + 1 + braces, letters) : 0;
        char *const name = length && (!braces || text[2 + length] == '}')
                               ? must_have(strndup(text + 1 + braces, length))
                               : NULL;
        const char *const value = name ? getenv(name) : NULL;
        if (value)
            fputs(value, stream);
        else
            fputc(*text, stream);
        text += value ? 1 + length + 2 * braces : 1;
        free(name);
    }
    return text_end(&builder);
}

static void add_once(text_list *list, const char *text)
{
    char *const name = expand(text);
    if (*name && strlen(name) < PATH_MAX && !text_list_holds(list, name))
        text_list_add(list, name);
    else
        free(name);
}

/* As in --input=FILE, -iFILE, @FILE and FILE:FILE. */
static void add_parts(text_list *list, const char *word)
{
    add_once(list, word);
    if (word[0] == '-' && word[1] && word[1] != '-')
        add_once(list, word + 2);
    if (strchr(word, '='))
        add_once(list, strchr(word, '=') + 1);
    char *const copy = copy_text(word);
    for (char *rest = copy; rest;)
        add_once(list, strsep(&rest, "=,:@"));
    free(copy);
}

/* Puts blanks around the operators that are not quoted, and leaves comments out. */
static char *space_operators(const char *text)
{
    char *const spaced = allocate(3 * strlen(text) + 1, 1), *to = spaced;
    char quote = '\0';
    for (const char *next = text; *next; next++) {
        if (!quote && *next == '#' && (next == text || strchr(" \t\n", next[-1]))) {
            next += strcspn(next, "\n") - 1;
        } else if (!quote && strchr(";|&()<>`", *next)) {
            to = mempcpy(to, (char[]){' ', *next, ' '}, 3);
        } else {
            if (*next == '\\' && next[1] && quote != '\'')
                *to++ = *next++;
            else if (quote ? *next == quote : *next == '"' || *next == '\'')
                quote = (char)(quote ? '\0' : *next);
            *to++ = *next;
        }
    }
    return spaced;
}

void command_names_add(command_names *names, const char *text)
{
    /* A word in quotes may be the text for another shell, so each is split until it stays whole. */
    text_list texts = {0};
    text_list_add(&texts, copy_text(text));
    for (size_t t = 0; t < texts.count; t++) {
        const char *const whole = texts.items[t];
        add_parts(&names->files, whole);
        char *const spaced = space_operators(whole);
        text_list words = {0};
        split_words(spaced, &words, &(failure){0});
        for (size_t i = 0; i < words.count; i++) {
            const char *const before = i ? words.items[i - 1] : "";
            if (!strcmp(before, "cd"))
                add_once(&names->folders, words.items[i]);
            else if (strcmp(before, ">") != 0 && strlen(words.items[i]) < strlen(whole))
                text_list_add(&texts, copy_text(words.items[i]));
        }
        text_list_free(&words);
        free(spaced);
    }
    text_list_free(&texts);
}

void command_names_release(command_names *names)
{
    text_list_free(&names->files);
    text_list_free(&names->folders);
}
