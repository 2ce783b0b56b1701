#include "model/config/champsim/reader.h"

#include "model/config/champsim/import.h"

#include <stdlib.h>
#include <string.h>

static const char blanks[] = " \t\r\n";

/* JSON has no comments, but people write them. Blanks take their place, so that lines keep their numbers. */
static char *without_comments(const char *text)
{
    char *const copy = copy_text(text);
    bool is_quoted = false;
    for (char *at = copy; *at; at++) {
        if (is_quoted && *at == '\\' && at[1]) {
            at++;
        } else if (is_quoted || *at == '"') {
            is_quoted ^= *at == '"';
        } else if (*at == '#' || !strncmp(at, "//", 2)) {
            memset(at, ' ', strcspn(at, "\n"));
        } else if (!strncmp(at, "/*", 2)) {
            const char *const end = strstr(at + 2, "*/");
            if (!end)
                break;
            for (char *inside = at; inside < end + 2; inside++)
                *inside = *inside == '\n' ? '\n' : ' ';
        }
    }
    return copy;
}

bool champsim_config_is_meant(const char *text)
{
    char *const bare = without_comments(text);
    const char *first = bare + strspn(bare, blanks);
    if (*first == '[')
        first += 1 + strspn(first + 1, blanks);
    const bool is_json = *first == '{' || *first == '"' || !strncmp(first, "/*", 2);
    free(bare);
    return is_json;
}

/* NULL on failure. */
static json_t *load_configuration(const char *text, failure *why)
{
    json_error_t error;
    char *const bare = without_comments(text);
    json_t *const all = json_loads(bare, JSON_REJECT_DUPLICATES, &error);
    const bool is_fragment = bare[strspn(bare, blanks)] == '"';
    free(bare);
    json_t *const one = json_array_size(all) == 1 ? json_array_get(all, 0) : all;
    json_t *const found = json_is_object(one) ? json_incref(one) : NULL;
    if (is_fragment)
        failure_set(why, EXIT_WARMBIT_FAILED,
                    "it begins with a key in quotes, as a part of a JSON file does; put { and } around it");
    else if (!all)
        failure_set(why, EXIT_WARMBIT_FAILED, "it is damaged or not JSON (line %d: %s)", error.line,
                    error.text);
    else if (json_array_size(all) > 1)
        failure_set(
            why, EXIT_WARMBIT_FAILED,
            "it is a list of %zu ChampSim configurations; put each in a file of its own, and give each file "
            "to --machine",
            json_array_size(all));
    else if (!found)
        failure_set(why, EXIT_WARMBIT_FAILED, "it is JSON, but holds no ChampSim configuration");
    json_decref(all);
    return found;
}

/* Any JSON file may have a name, so that counts only if it stands alone. */
static bool has_a_known_key(const document *file)
{
    static const char *const not_taken[] = {"executable_name",
                                            "heartbeat_frequency",
                                            "DIB",
                                            "ooo_cpu",
                                            "caches",
                                            "cache",
                                            "ptws",
                                            "L1I",
                                            "L1D",
                                            "L2C",
                                            "LLC",
                                            "ITLB",
                                            "DTLB",
                                            "STLB",
                                            "PTW",
                                            "physical_memory",
                                            "virtual_memory"};
    bool found = json_object_size(file->root) == (json_object_get(file->root, "name") ? 1 : 0);
    for (size_t i = 0; i < COUNT_OF(not_taken); i++)
        found |= json_object_get(file->root, not_taken[i]) != NULL;
    return found || document_took_from(file, file->root);
}

/* The model's cores share the LLC, and no other cache. */
static void note_other_sharing(import *into)
{
    const path *const first = &into->wired.cores[0].paths[ROLE_L1D];
    for (size_t depth = 0; depth < first->length && into->wired.core_count > 1; depth++) {
        size_t users = 0;
        for (const wired_core *cpu = into->wired.cores; cpu < into->wired.cores + into->wired.core_count;
             cpu++)
            users += depth < cpu->paths[ROLE_L1D].length &&
                     cpu->paths[ROLE_L1D].levels[depth] == first->levels[depth];
        const bool is_llc = depth + 1 == first->length && into->config->caches[LLC].size;
        if (users != (is_llc ? into->wired.core_count : 1))
            import_note(into, APPROXIMATED, "the sharing of %s (as %s)", first->levels[depth]->keys.name,
                        is_llc ? "one for all cores" : "one for each core");
    }
}

static void read_machine(import *into)
{
    const key_set top = key_set_at(&into->file, NULL);
    into->line = take_bytes(top, "block_size", 64);
    into->megahertz = into->wired.cores[0].megahertz;
    import_exact(into, "page_size", "memory.page", take_bytes(top, "page_size", 4096));
    if (into->wired.core_count > 1)
        import_exact(into, "num_cores", "core.count", (double)into->wired.core_count);
    import_core(into);
    import_memory_system(into);
    import_dram(into);
    note_other_sharing(into);
}

static void add_notes(import *into, text_list *notes)
{
    static const char *const openings[NOTE_KINDS] = {
        [REAL] = "these are ChampSim's own modules",
        [APPROXIMATED] = "these are approximated",
        [ROUNDED] = "these are rounded or limited",
        [DEFAULTED] = "what is left out has ChampSim's default, which here works out as",
        [IGNORED] = "these are ignored"};
    into->notes[IGNORED] = document_list_untaken(&into->file);
    for (note_kind kind = 0; kind < NOTE_KINDS; kind++)
        if (into->notes[kind])
            text_list_add(notes, format_text("Of the ChampSim configuration, %s: %s.", openings[kind],
                                             into->notes[kind]));
}

bool champsim_config_read(machine_config *config, const part_list *parts, const char *text, const char *name,
                          text_list *notes, failure *why)
{
    json_t *const root = load_configuration(text, why);
    if (!root)
        return false;
import into = {.config = config, .parts = parts, .file = document_of(root, why), .age = generation_of(root, notes) };
    into.path = realpath(name, NULL);
    if (wiring_build(&into.wired, &into.file, into.age))
        read_machine(&into);
    if (!has_a_known_key(&into.file))
        document_refuse(&into.file, "it is JSON, but has none of the keys of a ChampSim configuration");
    const bool good = into.file.good;
    if (good)
        add_notes(&into, notes);
    for (note_kind kind = 0; kind < NOTE_KINDS; kind++)
        free(into.notes[kind]);
    free(into.path);
    wiring_release(&into.wired);
    document_release(&into.file);
    return good;
}
