#include "model/champsim/sources.h"

#include "base/text_builder.h"
#include "model/building/store.h"
#include "model/champsim/code_text.h"
#include "model/champsim/tree.h"

#include <dirent.h>
#include <errno.h>
#include <fnmatch.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

/* A module's folder may have its own below it. A tree has far more. */
enum { DEEPEST_FOLDER = 2, MOST_UNITS = 64 };

static const char unit_pattern[] = "*.@(cc|cpp|cxx|c)", header_pattern[] = "*.@(h|hh|hpp)";

static const char *last_word(const char *path)
{
    const char *const slash = strrchr(path, '/');
    return slash ? slash + 1 : path;
}

static bool matches(const char *pattern, const char *path)
{
    return fnmatch(pattern, last_word(path), FNM_EXTMATCH | FNM_PERIOD) == 0;
}

static char *stem_of(const char *path)
{
    const char *const name = last_word(path), *const dot = strrchr(name, '.');
    return must_have(strndup(name, dot ? (size_t)(dot - name) : strlen(name)));
}

static char *folder_of(const char *path)
{
    return must_have(strndup(path, (size_t)(last_word(path) - path - 1)));
}

bool is_source_name(const char *path)
{
    return matches(unit_pattern, path) || matches("*.@(bpred|*_pref|*_repl)", path);
}

/* NOLINTNEXTLINE(misc-no-recursion): to a fixed depth */
static void list_files(const char *folder, const char *pattern, int depth, text_list *found)
{
    struct dirent **entries = NULL;
    const int count = scandir(folder, &entries, NULL, alphasort);
    for (int i = 0; i < count; i++) {
        char *const path = format_text("%s/%s", folder, entries[i]->d_name);
        if (depth > 0 && *entries[i]->d_name != '.' && is_folder(path))
            list_files(path, pattern, depth - 1, found);
        else if (matches(pattern, path) && !text_list_holds(found, path))
            text_list_add(found, copy_text(path));
        free(path);
        free(entries[i]);
    }
    free(entries);
}

typedef struct reading {
    module_sources *module;
    text_list files, included;
    text_builder code, macros;
    bool is_one_file;
} reading;

static bool defines_members(const char *path)
{
    code_text text;
    const bool found =
        code_read(path, &text) && (strstr(text.code, "CACHE::") || strstr(text.code, "O3_CPU::"));
    code_release(&text);
    return found;
}

/* A championship's tree builds all its .cc files into every binary. Those named after a header that the
 * module includes are taken to be what it needs of them. */
static void add_companions(reading *state, const char *header)
{
    module_sources *const module = state->module;
    char *const stem = stem_of(header), *const pattern = format_text("%s?(_*).cc", stem);
    text_list found = {0};
    list_files(module->folder, pattern, 0, &found);
    if (module->tree) {
        char *const common = format_text("%s/src", module->tree);
        list_files(common, pattern, 0, &found);
        free(common);
    }
    for (size_t i = 0; i < found.count; i++)
        if (!text_list_holds(&state->files, found.items[i]) && !defines_members(found.items[i])) {
            text_list_add(&module->units, copy_text(found.items[i]));
            text_list_add(&state->files, copy_text(found.items[i]));
        }
    text_list_free(&found);
    free(pattern);
    free(stem);
}

static char *existing(const char *folder, const char *middle, const char *name)
{
    char *const path = format_text("%s/%s%s", folder, middle, name), *const whole = realpath(path, NULL);
    free(path);
    return whole;
}

static void follow_include(reading *state, const char *includer, const char *operand)
{
    const module_sources *const module = state->module;
    if (*operand != '"' && *operand != '<')
        return;
    char *const name = must_have(strndup(operand + 1, strcspn(operand + 1, "\">"))), *const beside =
                                                                                         folder_of(includer);
    char *path = existing(beside, "", name);
    path = path ? path : existing(module->folder, "", name);
    /* Other generations have their modules' headers with them, and utilities alone in inc/. */
    if (!path && module->tree && state->is_one_file && !tree_has(module->tree, "inc/msl"))
        path = existing(module->tree, "inc/", name);
    if (path && !is_replaced_header(module->tree, name) && !text_list_holds(&state->included, path)) {
        text_list_add(&state->included, copy_text(path));
        if (!text_list_holds(&state->files, path))
            text_list_add(&state->files, copy_text(path));
        if (state->is_one_file)
            add_companions(state, path);
    }
    free(path);
    free(beside);
    free(name);
}

static void add_member(module_sources *module, const char *code, const char *owner, const char *name,
                       definition found)
{
    const char *start = owner;
    while (start > code && !strchr(";{}", start[-1]))
        start--;
    char *const result = must_have(strndup(start, (size_t)(owner - start)));
    const defined_member added = {.name = must_have(strndup(name, word_length(name))),
                                  .declaration =
                                      format_text("%s %.*s", trim(result), (int)(found.end - name), name),
                                  .arity = found.arity,
                                  .is_of_core = *owner == 'O',
                                  .is_empty = found.is_empty,
                                  .returns_nothing = mentions(result, "void")};
    free(result);
    module->members =
        reserve(module->members, &module->member_capacity, module->member_count + 1, sizeof added);
    module->members[module->member_count++] = added;
}

/* One that stands twice is taken to be under a condition. */
static bool has_member(const module_sources *module, const char *name, size_t arity)
{
    for (const defined_member *one = module->members; one < module->members + module->member_count; one++)
        if (one->arity == arity && strlen(one->name) == word_length(name) &&
            !strncmp(name, one->name, word_length(name)))
            return true;
    return false;
}

static void find_members(module_sources *module, const char *code, const char *owner)
{
    for (const char *place = code; (place = find_word(code, place, owner)); place++) {
        const char *const colons = skip_blanks(place + strlen(owner));
        const char *const name = strncmp(colons, "::", 2) ? NULL : skip_blanks(colons + 2);
        definition found;
        if (name && word_length(name) && read_definition(name, &found) &&
            !has_member(module, name, found.arity))
            add_member(module, code, place, name, found);
    }
}

/* Of several, the one that is named after the module. */
static void find_class(module_sources *module, const char *code, const char *keyword)
{
    static const char *const bases[] = {"prefetcher", "replacement", "branch_predictor", "btb"};
    for (const char *place = code; (place = find_word(code, place, keyword)); place++) {
        const char *const name = skip_blanks(place + strlen(keyword));
        char *const own = must_have(strndup(name, word_length(name)));
        char *const head = must_have(strndup(name + strlen(own), strcspn(name + strlen(own), "{;()=")));
        const char *const parents = name[strlen(own) + strlen(head)] == '{' ? strchr(head, ':') : NULL;
        for (size_t i = 0; i < COUNT_OF(bases) && parents && strstr(code, "modules"); i++)
            if (mentions(parents, bases[i]) && (!module->class_name || !strcmp(own, module->name))) {
                free(module->class_name);
                free(module->base_name);
                module->class_name = copy_text(own);
                module->base_name = copy_text(bases[i]);
            }
        free(head);
        free(own);
    }
}

static bool read_file(reading *state, const char *path, failure *why)
{
    code_text text;
    if (!code_read(path, &text))
        return fail(why, "cannot read %s", path);
    fprintf(state->code.stream, "%s\n", text.code);
    for (size_t i = 0; i < text.directives.count; i++) {
        const char *const line = text.directives.items[i];
        if (directive_operand(line, "include"))
            follow_include(state, path, directive_operand(line, "include"));
        else
            fprintf(state->macros.stream, "%s\n", line);
    }
    find_members(state->module, text.code, "CACHE");
    find_members(state->module, text.code, "O3_CPU");
    find_class(state->module, text.code, "struct");
    find_class(state->module, text.code, "class");
    code_release(&text);
    return true;
}

/* Whether the adapter would see the whole class after this file. */
static bool leads_to_class(const module_sources *module, const char *path)
{
    char *const stem = stem_of(path), *const text = read_bytes(path, NULL);
    char *const member = format_text("%s::", module->class_name);
    const bool found = !strcmp(stem, module->class_name) || !strcmp(stem, module->name) ||
                       (text && strstr(text, member) && matches(unit_pattern, path));
    free(member);
    free(text);
    free(stem);
    return found;
}

/* A file that another includes is no unit. */
static void order_units(reading *state, const text_list *headers)
{
    module_sources *const module = state->module;
    text_list kept = {0};
    for (size_t i = 0; i < module->units.count; i++)
        if (!text_list_holds(&state->included, module->units.items[i]))
            text_list_add(&kept, copy_text(module->units.items[i]));
    text_list_free(&module->units);
    const text_list lists[] = {kept, *headers};
    for (size_t list = 0; list < COUNT_OF(lists) && module->class_name; list++)
        for (size_t i = 0; i < lists[list].count && !module->units.count; i++)
            if (leads_to_class(module, lists[list].items[i]))
                text_list_add(&module->units, copy_text(lists[list].items[i]));
    for (size_t i = 0; i < kept.count; i++)
        if (!text_list_holds(&module->units, kept.items[i]))
            text_list_add(&module->units, copy_text(kept.items[i]));
    text_list_free(&kept);
}

static bool read_all(reading *state, failure *why)
{
    module_sources *const module = state->module;
    text_list headers = {0};
    if (state->is_one_file) {
        text_list_add(&module->units, copy_text(module->path));
    } else {
        /* ChampSim writes the bridge itself. */
        list_files(module->path, "!(legacy_bridge).@(cc|cpp|cxx|c)", DEEPEST_FOLDER, &module->units);
        list_files(module->path, header_pattern, 0, &headers);
    }
    for (size_t i = 0; i < module->units.count; i++)
        text_list_add(&state->files, copy_text(module->units.items[i]));
    for (size_t i = 0; i < headers.count; i++)
        if (!matches("legacy_bridge.*", headers.items[i]))
            text_list_add(&state->files, copy_text(headers.items[i]));
    bool good = module->units.count <= MOST_UNITS || fail(why, "it holds too many files to be one module");
    for (size_t i = 0; i < state->files.count && good; i++)
        good = read_file(state, state->files.items[i], why);
    order_units(state, &headers);
    text_list_free(&headers);
    return good && (module->units.count || fail(why, "it holds no C++ file"));
}

/* Such as prefetcher/ itself, or the tree. */
static bool holds_modules(const module_sources *module)
{
    char *const parent = folder_of(module->path);
    const bool found =
        module->tree &&
        (!strcmp(module->tree, module->path) ||
         (!strcmp(module->tree, parent) && matches("@(prefetcher|replacement|branch|btb)", module->path)));
    free(parent);
    return found;
}

bool sources_read(module_sources *module, const char *path, failure *why)
{
    *module = (module_sources){.path = realpath(path, NULL)};
    if (!module->path)
        return fail(why, "%s", strerror(errno));
    reading state = {.module = module, .is_one_file = !is_folder(module->path)};
    module->name = state.is_one_file ? stem_of(module->path) : copy_text(last_word(module->path));
    module->folder = state.is_one_file ? folder_of(module->path) : copy_text(module->path);
    module->tree = tree_around(module->folder);
    const char *const named_tree = getenv("WARMBIT_CHAMPSIM");
    if (!module->tree && named_tree && *named_tree) {
        module->tree = realpath(named_tree, NULL);
        if (!tree_has(module->tree, "inc/champsim.h"))
            return fail(why, "WARMBIT_CHAMPSIM names %s, which has no inc/champsim.h", named_tree);
    }
    if (holds_modules(module))
        return fail(why, "it holds many modules; name one, such as prefetcher/next_line");
    text_begin(&state.code);
    text_begin(&state.macros);
    const bool good = read_all(&state, why);
    module->code = text_end(&state.code);
    module->macros = text_end(&state.macros);
    text_list_free(&state.files);
    text_list_free(&state.included);
    return good;
}

void sources_release(module_sources *module)
{
    for (size_t i = 0; i < module->member_count; i++) {
        free(module->members[i].name);
        free(module->members[i].declaration);
    }
    void *const owned[] = {module->path,    module->name,       module->folder,
                           module->tree,    module->code,       module->macros,
                           module->members, module->class_name, module->base_name};
    for (size_t i = 0; i < COUNT_OF(owned); i++)
        free(owned[i]);
    text_list_free(&module->units);
}

bool sources_mention(const module_sources *module, const char *word)
{
    return mentions(module->code, word) || mentions(module->macros, word);
}

bool sources_define(const module_sources *module, const char *function)
{
    definition found;
    for (const char *place = module->code; (place = find_word(module->code, place, function)); place++)
        if (read_definition(place, &found) && !found.is_empty)
            return true;
    return false;
}
