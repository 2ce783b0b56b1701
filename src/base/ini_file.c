#include "base/ini_file.h"

#include "base/memory.h"

#include <ctype.h>
#include <ini.h>
#include <stdlib.h>
#include <string.h>

/* inih sees one line at a time, and only up to its separator, since it cuts long lines and section names
 * short without a word and takes a quoted semicolon for a comment. */
enum { KEY_LIMIT = 100 };

static int take_key(void *key, const char *section, const char *name, const char *value)
{
    (void)section;
    (void)value;
    for (size_t i = 0; name[i] && i < KEY_LIMIT; i++)
        ((char *)key)[i] = (char)tolower((unsigned char)name[i]);
    return 1;
}

/* A comment starts with # or ; outside quotes, at the start of the line, after a blank, or after a value that
 * is all in quotes. */
static void cut_comment(char *line)
{
    char quote = '\0';
    const char *value = line + strcspn(line, "=:");
    value += *value ? 1 + strspn(value + 1, " \t") : 0;
    const char *const closing = *value == '"' || *value == '\'' ? strchr(value + 1, *value) : NULL;
    for (char *at = line; *at; at++) {
        if (*at == '\\' && quote != '\'' && at[1]) {
            at++;
        } else if (quote) {
            quote = (char)(*at == quote ? '\0' : quote);
        } else if (*at == '"' || *at == '\'') {
            quote = *at;
        } else if ((*at == '#' || *at == ';') &&
                   (at == line || isspace((unsigned char)at[-1]) || at[-1] == ']' || at - 1 == closing)) {
            *at = '\0';
            return;
        }
    }
}

static bool read_line(char *line, ini_entry *entry, ini_visitor *visit, void *context, failure *why)
{
    if (strlen(line) > INI_LINE_LIMIT)
        return fail(why, "the line is longer than the limit of %d bytes", INI_LINE_LIMIT);
    cut_comment(line);
    line = trim(line);
    if (!*line)
        return true;
    if (*line == '[') {
        char *const end = line + strlen(line) - 1;
        if (*end != ']')
            return fail(why, "a section's name must end the line with ]");
        *end = '\0';
        *entry = (ini_entry){.section = trim(line + 1), .value = "", .line = entry->line};
        return visit(context, entry, why);
    }
    const size_t front = strcspn(line, "=:");
    char head[KEY_LIMIT + 2] = {0}, key[KEY_LIMIT + 1] = {0};
    if (line[front] && front <= KEY_LIMIT)
        memcpy(head, line, front + 1);
    if (ini_parse_string(head, take_key, key) != 0 || !key[0])
        return fail(why, "expected KEY = VALUE or [SECTION], but found '%.60s'", line);
    const ini_entry found = {entry->section, key, trim(line + front + 1), entry->line};
    return visit(context, &found, why);
}

bool ini_read_text(const char *text, const char *name, ini_visitor *visit, void *context, failure *why)
{
    char *const copy = copy_text(text);
    ini_entry entry = {.section = ""};
    bool good = true;
    for (char *rest = copy; rest && good;) {
        entry.line++;
        good = read_line(strsep(&rest, "\n"), &entry, visit, context, why);
    }
    free(copy);
    return good || fail_at(why, "%s:%d", name, entry.line);
}

char *ini_unquote(const char *value)
{
    const size_t length = strlen(value);
    const bool quoted =
        length >= 2 && (*value == '"' || *value == '\'') && strchr(value + 1, *value) == value + length - 1;
    return quoted ? must_have(strndup(value + 1, length - 2)) : copy_text(value);
}
