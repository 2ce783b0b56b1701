#include "study/inputs.h"

#include "base/executable.h"
#include "base/text_file.h"
#include "base/words.h"
#include "source/live/recorder_files.h"
#include "study/command_names.h"
#include "study/libraries.h"
#include "study/trace_folder.h"

#include <fts.h>
#include <glob.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>

enum {
    MOST_MEMBERS = 5000, /* A larger folder is more likely a place to search than an input */
    LONGEST_SCRIPT = 1 << 16,
};

typedef struct search {
    const workload_inputs *work;
    json_t *known;
    input_list found;
    text_list scripts; /* That have been read */
} search;

static void add(input_list *list, const char *path, input_role role)
{
    list->files = reserve(list->files, &list->capacity, list->count + 1, sizeof(input_file));
    char *const tidy = copy_text(path);
    for (char *dot; (dot = strstr(tidy, "/./"));)
        memmove(dot, dot + 2, strlen(dot + 2) + 1);
    list->files[list->count++] = (input_file){.path = tidy, .role = role};
}

static bool lies_in(const char *path, const char *folder)
{
    char *const inner = realpath(path, NULL), *const outer = realpath(folder, NULL);
    const size_t length = outer && outer[1] ? strlen(outer) : 0;
    const bool inside =
        inner && outer && !strncmp(inner, outer, length) && (!inner[length] || inner[length] == '/');
    free(inner);
    free(outer);
    return inside;
}

static void add_members(search *all, const char *folder)
{
    const size_t before = all->found.count;
    FTS *const walk = fts_open((char *[]){(char *)folder, NULL}, FTS_LOGICAL | FTS_NOCHDIR, NULL);
    size_t seen = 0;
    for (const FTSENT *entry; walk && seen <= MOST_MEMBERS && (entry = fts_read(walk)); seen++)
        if (entry->fts_info == FTS_F)
            add(&all->found, entry->fts_path, INPUT_MEMBER);
    if (walk)
        fts_close(walk);
    while (seen > MOST_MEMBERS && all->found.count > before)
        free(all->found.files[--all->found.count].path);
}

static void add_path(search *all, const char *path, input_role role)
{
    struct stat status;
    if (stat(path, &status) != 0)
        return;
    if (S_ISREG(status.st_mode) || (S_ISFIFO(status.st_mode) && role == INPUT_READ))
        add(&all->found, path, role);
    /* Others write in a folder such as /tmp, and in those that hold the job itself. */
    else if (S_ISDIR(status.st_mode) && !(status.st_mode & S_ISVTX) && !lies_in(all->work->directory, path) &&
             !lies_in(all->work->jobs_folder, path))
        add_members(all, path);
}

/* The loader is asked each time, since a link or a search path may lead it to another library. */
static void add_code(search *all, const char *path, input_role role)
{
    add_path(all, path, role);
    text_list libraries = libraries_of(path, all->work->directory, all->known);
    for (size_t i = 0; i < libraries.count; i++)
        add_path(all, libraries.items[i], role);
    text_list_free(&libraries);
}

static bool is_view_of_system(const char *path)
{
    static const char *const folders[] = {"/dev/", "/proc/", "/sys/"};
    for (size_t i = 0; i < COUNT_OF(folders); i++)
        if (!strncmp(path, folders[i], strlen(folders[i]) - 1) && strchr("/", path[strlen(folders[i]) - 1]))
            return strncmp(path, "/dev/shm/", strlen("/dev/shm/")) != 0;
    return false;
}

/* The text of a shell script that has not been read yet, or NULL. */
static char *new_script(search *all, const char *path)
{
    struct stat status;
    if (stat(path, &status) != 0 || !S_ISREG(status.st_mode) || status.st_size > LONGEST_SCRIPT)
        return NULL;
    char *const real = realpath(path, NULL);
    char *const text = real && !text_list_holds(&all->scripts, real)
                           ? read_text_file(path, LONGEST_SCRIPT, &(failure){0})
                           : NULL;
    const char *const ending = strrchr(path, '.');
    if (text && ((ending && !strcmp(ending, ".sh")) ||
                 (!strncmp(text, "#!", 2) && memmem(text, strcspn(text, "\n"), "sh", 2)))) {
        text_list_add(&all->scripts, real);
        return text;
    }
    free(real);
    free(text);
    return NULL;
}

static void add_named(search *all, const char *path, input_role role, command_names *names)
{
    if (is_view_of_system(path) || lies_in(path, all->work->jobs_folder))
        return;
    add_path(all, path, role);
    char *const script = role == INPUT_NAMED ? new_script(all, path) : NULL;
    if (script)
        command_names_add(names, script);
    free(script);
}

/* Such a pattern stands for all in the job's directory, and is far more often a product or a script's `case`.
 */
static bool is_bare_pattern(const char *name)
{
    for (; *name; name++) {
        if (*name == '[' && strchr(name, ']'))
            name = strchr(name, ']');
        else if (!strchr("*?/.", *name))
            return false;
    }
    return true;
}

static void add_matches(search *all, const char *folder, const char *name, command_names *names)
{
    if (!strpbrk(name, "*?[{"))
        return;
    /* The folder is no pattern, whatever its name. */
    char *const escaped = allocate(2 * strlen(folder) + 1, 1);
    for (char *to = escaped; *folder; *to++ = *folder++)
        if (strchr("*?[{\\", *folder))
            *to++ = '\\';
    char *const pattern = path_from(escaped, name);
    glob_t matches;
    const bool has_matched = glob(pattern, GLOB_BRACE, NULL, &matches) == 0;
    for (size_t i = 0; has_matched && i < matches.gl_pathc; i++)
        add_named(all, matches.gl_pathv[i], INPUT_MEMBER, names);
    globfree(&matches);
    free(pattern);
    free(escaped);
}

/* NULL unless a shell would find one of that name. */
static char *program_path(const char *directory, const char *name)
{
    char *const found = strchr(name, '/') ? copy_text(name) : find_executable(name, &(failure){0});
    char *const path = found ? path_from(directory, found) : NULL;
    free(found);
    return path;
}

/* A script that is found adds to the names. Any name may be meant in any folder that the command goes to. */
static void add_command(search *all, const text_list *words)
{
    const workload_inputs *const work = all->work;
    command_names names = {0};
    text_list_add(&names.folders, copy_text("."));
    for (size_t i = 0; i < words->count; i++)
        command_names_add(&names, words->items[i]);
    for (size_t i = 0; i < names.files.count; i++) {
        const char *const name = names.files.items[i];
        for (size_t f = 0; f < (*name == '/' ? 1 : names.folders.count); f++) {
            char *const folder =
                f ? path_from(work->directory, names.folders.items[f]) : copy_text(work->directory);
            char *const path = path_from(folder, name);
            add_named(all, path, INPUT_NAMED, &names);
            if (f || !is_bare_pattern(name))
                add_matches(all, folder, name, &names);
            free(path);
            free(folder);
        }
        char *const program = strchr(name, '/') ? NULL : program_path(work->directory, name);
        if (program)
            add_named(all, program, INPUT_NAMED, &names);
        free(program);
    }
    command_names_release(&names);
}

static void add_program(search *all, const text_list *words)
{
    char *const program = words->count ? program_path(all->work->directory, words->items[0]) : NULL;
    if (program)
        add_code(all, program, INPUT_READ);
    free(program);
    add_command(all, words);
}

input_list inputs_of_workload(const workload_inputs *work, const text_list *code_files, json_t *known)
{
    search all = {.work = work, .known = known};
    add_path(&all, work->standard_input, INPUT_READ);
    for (size_t i = 0; i < work->files.count; i++)
        add_path(&all, work->files.items[i], INPUT_READ);
    add_program(&all, &work->program);
    for (size_t i = 0; i < work->commands.count; i++) {
        text_list words = {0};
        if (split_words(work->commands.items[i], &words, &(failure){0}))
            add_program(&all, &words);
        text_list_free(&words);
    }
    for (size_t i = 0; i < code_files->count; i++)
        if (*code_files->items[i] == '/')
            add_code(&all, code_files->items[i], INPUT_NAMED);
    text_list_free(&all.scripts);
    return all.found;
}

input_list inputs_of_plugins(const text_list *plugins, const workload_inputs *work, json_t *known)
{
    search all = {.work = work, .known = known};
    for (size_t i = 0; i < plugins->count; i++)
        add_code(&all, plugins->items[i], INPUT_READ);
    return all.found;
}

input_list inputs_of_warmbit(const workload_inputs *work, json_t *known)
{
    search all = {.work = work, .known = known};
    text_list own = work->program.count || work->commands.count ? recorder_files() : (text_list){0};
    text_list_add(&own, own_executable());
    for (size_t i = 0; i < own.count; i++)
        add_code(&all, own.items[i], INPUT_READ);
    text_list_free(&own);
    return all.found;
}

void input_list_release(input_list *list)
{
    for (size_t i = 0; i < list->count; i++)
        free(list->files[i].path);
    free(list->files);
}

void workload_inputs_release(workload_inputs *work)
{
    free(work->directory);
    free(work->standard_input);
    free(work->jobs_folder);
    text_list_free(&work->program);
    text_list_free(&work->commands);
    text_list_free(&work->files);
}
