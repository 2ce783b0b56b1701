#include "model/champsim/lacks.h"

#include "model/champsim/code_text.h"
#include "model/champsim/tree.h"

#include <regex.h>
#include <stdlib.h>
#include <string.h>

#define OWNER "(CACHE|O3_CPU|BLOCK|PACKET_QUEUE|UNCORE|cache_stats|MEMORY)"
#define NAME "([A-Za-z_][A-Za-z_0-9]*)"

/* The words of GCC, Clang and the linkers. Without an owner, a name counts only if the tree declares it. */
static const struct {
    const char *pattern;
    size_t owner, name;
} complaints[] = {
    {OWNER "'}? has no member named '" NAME, 1, 2},
    {"'" NAME "' is not a member of '" OWNER "'", 2, 1},
    {"no member named '" NAME "' in '" OWNER "'", 2, 1},
    {"'" NAME "' (was not declared|has not been declared|does not name a type)", 0, 1},
    {"(undeclared identifier|unknown type name) '" NAME, 0, 2},
    {"undefined (reference to `|symbol: )" NAME "[('\n]", 0, 2},
};

static void collect(const char *messages, size_t complaint, const char *tree, text_list *lacking)
{
    regex_t pattern;
    if (regcomp(&pattern, complaints[complaint].pattern, REG_EXTENDED | REG_NEWLINE) != 0)
        return;
    regmatch_t found[3];
    for (const char *rest = messages; regexec(&pattern, rest, COUNT_OF(found), found, 0) == 0;
         rest += found->rm_eo) {
        const char *const owner = rest + found[complaints[complaint].owner].rm_so,
                          *const start = rest + found[complaints[complaint].name].rm_so;
        char *const name = must_have(strndup(start, word_length(start)));
        char *const whole = complaints[complaint].owner
                                ? format_text("%.*s::%s", (int)word_length(owner), owner, name)
                                : copy_text(name);
        if ((complaints[complaint].owner || replaced_headers_mention(tree, name)) &&
            !text_list_holds(lacking, whole))
            text_list_add(lacking, copy_text(whole));
        free(whole);
        free(name);
    }
    regfree(&pattern);
}

void explain_lacks(const char *messages, const char *tree, failure *why)
{
    if (strstr(messages, "fmt/core.h: No such file") || strstr(messages, "'fmt/core.h' file not found")) {
        failure_set(why, EXIT_NOT_FOUND,
                    "ChampSim's headers need the fmt library; install libfmt-dev, or run vcpkg in the tree");
        return;
    }
    text_list lacking = {0};
    for (size_t i = 0; i < COUNT_OF(complaints); i++)
        collect(messages, i, tree, &lacking);
    if (lacking.count) {
        char *const names = join_texts((const char *const *)lacking.items);
        failure_set(why, EXIT_WARMBIT_FAILED,
                    "it uses ChampSim's %s, which Warmbit lacks; the compiler's messages are above", names);
        free(names);
    }
    text_list_free(&lacking);
}
