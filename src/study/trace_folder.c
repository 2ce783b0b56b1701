#include "study/trace_folder.h"

#include "base/ini_file.h"
#include "base/text_file.h"
#include "study/weights.h"

#include <dirent.h>
#include <errno.h>
#include <stdlib.h>
#include <string.h>

char *path_from(const char *directory, const char *path)
{
    return *path == '/' ? copy_text(path) : format_text("%s/%s", directory, path);
}

/* A listed name may leave out the file's endings, such as .champsimtrace.xz. */
static bool is_named(const char *file, const char *listed)
{
    return !strncmp(file, listed, strlen(listed)) && (!file[strlen(listed)] || file[strlen(listed)] == '.');
}

/* Championships call a slice PROGRAM-123B. NULL for any other name. */
static char *program_of(const char *file)
{
    for (const char *dash = strchr(file, '-'); dash; dash = strchr(dash + 1, '-')) {
        const size_t digits = strspn(dash + 1, "0123456789");
        if (dash > file && digits && is_named(dash + 1 + digits, "B"))
            return must_have(strndup(file, (size_t)(dash - file)));
    }
    return NULL;
}

static void add_trace(study_file *to, const section *folder, const char *file, const char *weight)
{
    char *const name = format_text("%s/%s", folder->name, file), *const path = format_text(
                                                                     "%s/%s",
                                                                     section_find(folder, "traces")->value,
                                                                     file);
    char *const program = program_of(file);
    section *const added = study_add_section(to, SECTION_WORKLOAD, name, folder->line);
    section_add(added, "trace", path, folder->line);
    section_add(added, "weight", weight, folder->line);
    for (const setting *one = folder->settings; one < folder->settings + folder->count; one++)
        if (strcmp(one->key, "traces") != 0 && strcmp(one->key, "weights") != 0)
            section_add(added, one->key, one->value, one->line);
    if (!section_find(added, "group"))
        section_add(added, "group", program ? program : folder->name, folder->line);
    free(name);
    free(path);
    free(program);
}

static bool list_folder(const char *path, text_list *files, failure *why)
{
    struct dirent **entries;
    const int count = scandir(path, &entries, NULL, alphasort);
    if (count < 0)
        return fail(why, "cannot read the folder %s: %s", path, strerror(errno));
    for (int i = 0; i < count; i++) {
        if (*entries[i]->d_name != '.' && entries[i]->d_type != DT_DIR)
            text_list_add(files, copy_text(entries[i]->d_name));
        free(entries[i]);
    }
    free(entries);
    return true;
}

/* Every listed trace must be there once, and every file that is named like a trace must be listed. */
static bool add_traces(study_file *to, const section *folder, const text_list *files, const text_list *listed,
                       const text_list *weights, failure *why)
{
    text_list taken = {0};
    bool good = true;
    for (size_t i = 0; i < listed->count && good; i++) {
        const bool is_exact = text_list_holds(files, listed->items[i]);
        size_t matches = 0;
        const char *file = listed->items[i];
        for (size_t f = 0; f < files->count && !is_exact; f++)
            if (is_named(files->items[f], listed->items[i])) {
                file = files->items[f];
                matches++;
            }
        good = (is_exact || matches == 1 ||
                fail(why, "%s has a weight, and the folder has %zu files of that name", listed->items[i],
                     matches)) &&
               (!text_list_holds(&taken, file) || fail(why, "%s has two weights", file));
        text_list_add(&taken, copy_text(file));
        add_trace(to, folder, file, weights->items[i]);
    }
    for (size_t f = 0; f < files->count && good; f++)
        if ((strstr(files->items[f], ".champsimtrace") || strstr(files->items[f], ".trace")) &&
            !text_list_holds(&taken, files->items[f]))
            good = fail(why, "%s is in the folder, and has no weight", files->items[f]);
    text_list_free(&taken);
    return good;
}

static bool expand(study_file *to, const section *folder, const char *directory, failure *why)
{
    char *const folder_path = path_from(directory, section_find(folder, "traces")->value);
    char *const weights_path = path_from(directory, section_find(folder, "weights")->value);
    char *const text = read_text_file(weights_path, INI_FILE_LIMIT, why);
    text_list files = {0}, listed = {0}, weights = {0};
    const bool good = text && parse_trace_weights(text, weights_path, &listed, &weights, why) &&
                      list_folder(folder_path, &files, why) &&
                      add_traces(to, folder, &files, &listed, &weights, why);
    text_list_free(&files);
    text_list_free(&listed);
    text_list_free(&weights);
    free(text);
    free(weights_path);
    free(folder_path);
    return good;
}

bool expand_trace_folders(study_file *file, const char *name, const char *directory, failure *why)
{
    study_file whole = {0};
    bool good = true;
    for (const section *part = file->sections; part < file->sections + file->count && good; part++) {
        if (part->kind == SECTION_WORKLOAD && section_find(part, "traces")) {
            good = expand(&whole, part, directory, why) || fail_at(why, "%s:%d", name, part->line);
            continue;
        }
        study_copy_section(&whole, part);
    }
    study_release(file);
    *file = whole;
    return good;
}
