#include "model/champsim/code_text.h"

#include "model/building/store.h"

#include <ctype.h>
#include <stdlib.h>
#include <string.h>

static bool is_in_word(char letter)
{
    return isalnum((unsigned char)letter) || letter == '_';
}

size_t word_length(const char *text)
{
    size_t length = 0;
    while (is_in_word(text[length]))
        length++;
    return length;
}

const char *skip_blanks(const char *text)
{
    return text + strspn(text, " \t\r\n\f\v");
}

const char *find_word(const char *text, const char *from, const char *word)
{
    const size_t length = strlen(word);
    for (const char *place = from; (place = strstr(place, word)); place++)
        if ((place == text || !is_in_word(place[-1])) && !is_in_word(place[length]))
            return place;
    return NULL;
}

bool mentions(const char *text, const char *word)
{
    return find_word(text, text, word);
}

const char *directive_operand(const char *directive, const char *keyword)
{
    const size_t length = word_length(directive);
    return length == strlen(keyword) && !strncmp(directive, keyword, length) ? skip_blanks(directive + length)
                                                                             : NULL;
}

/* Past the string or character that begins here; just past the quote if its line does not close it. */
static char *past_literal(char *quote)
{
    char *place = quote + 1;
    for (; *place && *place != *quote && *place != '\n'; place++)
        place += *place == '\\' && place[1];
    return *place == *quote ? place + 1 : quote + 1;
}

static void join_lines(char *text)
{
    for (char *place = text; (place = strchr(place, '\\')); place++) {
        const size_t end = 1 + (place[1] == '\r');
        if (place[end] == '\n')
            memset(place, ' ', end + 1);
    }
}

static void blank_comments(char *text)
{
    for (char *place = text; *(place += strcspn(place, "\"'/"));) {
        const char *const close = !strncmp(place, "/*", 2) ? strstr(place + 2, "*/") : NULL;
        const size_t length = close                      ? (size_t)(close + 2 - place)
                              : !strncmp(place, "//", 2) ? strcspn(place, "\n")
                                                         : 0;
        memset(place, ' ', length);
        place = *place == '"' || *place == '\'' ? past_literal(place) : place + 1;
    }
}

static void blank_literals(char *text)
{
    for (char *place = text; *(place += strcspn(place, "\"'"));)
        memset(place, ' ', (size_t)(past_literal(place) - place));
}

/* Returns the depth of conditions in code that is switched off, given that before the directive. */
static size_t dead_depth(const char *directive, size_t depth)
{
    const char *const condition = directive_operand(directive, "if");
    if (!depth)
        return condition && !strcmp(condition, "0");
    if (!strncmp(directive, "if", 2))
        return depth + 1;
    return depth - (directive_operand(directive, "endif") || (depth == 1 && !strncmp(directive, "el", 2)));
}

bool code_read(const char *path, code_text *read)
{
    *read = (code_text){.code = read_bytes(path, NULL)};
    if (!read->code)
        return false;
    if (!strncmp(read->code, "\xef\xbb\xbf", 3))
        memset(read->code, ' ', 3);
    join_lines(read->code);
    blank_comments(read->code);
    size_t dead = 0;
    for (char *line = read->code; *line;) {
        const size_t length = strcspn(line, "\n"), indent = strspn(line, " \t");
        if (line[indent] == '#') {
            char *const whole = must_have(strndup(line + indent + 1, length - indent - 1));
            const char *const directive = trim(whole);
            const size_t before = dead;
            dead = dead_depth(directive, dead);
            if (!before || !dead || (before == 1 && !strncmp(directive, "el", 2)))
                text_list_add(&read->directives, copy_text(directive));
            free(whole);
        }
        if (dead || line[indent] == '#')
            memset(line, ' ', length);
        line += length + (line[length] != '\0');
    }
    blank_literals(read->code);
    return true;
}

void code_release(code_text *old)
{
    free(old->code);
    text_list_free(&old->directives);
}

bool read_definition(const char *name, definition *found)
{
    const char *place = skip_blanks(name + word_length(name));
    if (*place != '(')
        return false;
    const char *const first = skip_blanks(place + 1);
    const bool has_none = *first == ')' || (!strncmp(first, "void", 4) && *skip_blanks(first + 4) == ')');
    *found = (definition){.arity = !has_none};
    for (int depth = 1; depth > 0 && *++place;) {
        depth += (*place == '(' || *place == '<') - (*place == ')' || *place == '>');
        found->arity += *place == ',' && depth == 1;
    }
    if (!*place)
        return false;
    place = skip_blanks(place + 1);
    while (word_length(place)) /* const, noexcept and their like */
        place = skip_blanks(place + word_length(place));
    found->end = place;
    found->is_empty = *place == '{' && *skip_blanks(place + 1) == '}';
    return *place == '{';
}
