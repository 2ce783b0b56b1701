#include "model/champsim/tree.h"

#include "model/building/store.h"
#include "model/champsim/code_text.h"

#include <stdlib.h>
#include <string.h>
#include <unistd.h>

bool tree_has(const char *tree, const char *relative)
{
    char *const path = tree ? format_text("%s/%s", tree, relative) : NULL;
    const bool found = path && access(path, F_OK) == 0;
    free(path);
    return found;
}

bool tree_mentions(const char *tree, const char *relative, const char *text)
{
    char *const path = tree ? format_text("%s/%s", tree, relative) : NULL;
    char *const contents = path ? read_bytes(path, NULL) : NULL;
    const bool found = contents && strstr(contents, text);
    free(contents);
    free(path);
    return found;
}

char *tree_around(const char *path)
{
    char *const folder = copy_text(path);
    for (char *end = folder + strlen(folder); end && end > folder; end = strrchr(folder, '/')) {
        *end = '\0';
        if (tree_has(folder, "inc/champsim.h") || tree_has(folder, "inc/champsim_crc2.h"))
            return folder;
    }
    free(folder);
    return NULL;
}

bool tree_has_address_types(const char *tree)
{
    return tree_has(tree, "inc/address.h");
}

bool tree_drops_fills(const char *tree)
{
    return tree_mentions(tree, "inc/cache.h", "hit || replacement::has_cache_fill") &&
           tree_mentions(tree, "inc/cache.h", "victim_addr, type, false)");
}

const char *const *replaced_headers(const char *tree)
{
    /* With address types, the first three hold utilities only. */
    static const char *const names[] = {
        "champsim.h", "block.h",        "instruction.h", "cache.h",         "ooo_cpu.h",
        "modules.h",  "memory_class.h", "operable.h",    "channel.h",       "dram_controller.h",
        "uncore.h",   "vmem.h",         "ptw.h",         "champsim_crc2.h", "champsim_constants.h",
        NULL};
    return tree_has_address_types(tree) ? names + 3 : names;
}

bool is_replaced_header(const char *tree, const char *include)
{
    const char *const slash = strrchr(include, '/');
    for (const char *const *name = replaced_headers(tree); *name; name++)
        if (!strcmp(*name, slash ? slash + 1 : include))
            return true;
    return false;
}

static bool read_header(const char *tree, const char *name, code_text *header)
{
    char *const path = tree ? format_text("%s/inc/%s", tree, name) : NULL;
    const bool found = path && code_read(path, header);
    free(path);
    return found;
}

bool replaced_headers_mention(const char *tree, const char *word)
{
    bool found = false;
    for (const char *const *name = replaced_headers(tree); *name && !found; name++) {
        code_text header;
        if (!read_header(tree, *name, &header))
            continue;
        found = mentions(header.code, word);
        for (size_t i = 0; i < header.directives.count; i++)
            found |= mentions(header.directives.items[i], word);
        code_release(&header);
    }
    return found;
}

/* NULL if it has none. */
static const char *guard_of(const code_text *header)
{
    const text_list *const lines = &header->directives;
    for (size_t i = 0; i + 1 < lines->count; i++) {
        const char *const tested = directive_operand(lines->items[i], "ifndef"), *const defined =
                                                                                     directive_operand(
                                                                                         lines->items[i + 1],
                                                                                         "define");
        if (tested && defined && !strcmp(tested, defined))
            return tested;
    }
    return NULL;
}

void print_header_guards(FILE *stream, const char *tree)
{
    for (const char *const *name = replaced_headers(tree); *name; name++) {
        code_text header;
        if (!read_header(tree, *name, &header))
            continue;
        if (guard_of(&header))
            fprintf(stream, "#define %s\n", guard_of(&header));
        code_release(&header);
    }
}

void print_header_macros(FILE *stream, const char *tree)
{
    for (const char *const *name = replaced_headers(tree); *name; name++) {
        code_text header;
        if (!read_header(tree, *name, &header))
            continue;
        int depth = guard_of(&header) ? -1 : 0;
        for (size_t i = 0; i < header.directives.count; i++) {
            const char *const line = header.directives.items[i], *const macro =
                                                                     directive_operand(line, "define");
            depth += !strncmp(line, "if", 2) - (directive_operand(line, "endif") != NULL);
            if (macro && depth == 0)
                fprintf(stream, "#ifndef %.*s\n#define %s\n#endif\n", (int)word_length(macro), macro, macro);
        }
        code_release(&header);
    }
}
