/* A recipe's hash names a list of the files that its last build read. With their contents, it names the
 * library. Both appear whole, by renaming, and a lock keeps parallel jobs from building the same thing. */
#include "model/building/build.h"

#include "base/hash.h"
#include "base/text_builder.h"
#include "model/building/store.h"

#include <errno.h>
#include <fcntl.h>
#include <inttypes.h>
#include <stdarg.h>
#include <string.h>
#include <sys/file.h>
#include <sys/stat.h>
#include <unistd.h>

static text_list all_inputs;
static bool keeps_quiet;

const text_list *build_inputs(void)
{
    return &all_inputs;
}

void build_set_quiet(bool is_quiet)
{
    keeps_quiet = is_quiet;
}

void build_tell(const char *format, ...)
{
    if (keeps_quiet)
        return;
    va_list arguments;
    va_start(arguments, format);
    fputs("warmbit: ", stderr);
    vfprintf(stderr, format, arguments);
    fputc('\n', stderr);
    va_end(arguments);
}

static uint64_t hash_text(uint64_t hash, const char *text)
{
    return hash_bytes(hash, text, strlen(text) + 1);
}

static uint64_t hash_of_recipe(const compiler *tool, const recipe *plan)
{
    struct stat program = {0};
    stat(tool->command.items[0], &program);
    uint64_t hash = hash_bytes(HASH_START, &program.st_size, sizeof program.st_size);
    hash = hash_bytes(hash, &program.st_mtim, sizeof program.st_mtim);
    const text_list lists[] = {tool->command, tool->own_flags,        plan->flags,      plan->link_flags,
                               plan->units,   plan->first_unit_flags, plan->file_names, plan->file_texts};
    for (const text_list *list = lists; list < lists + COUNT_OF(lists); list++) {
        hash = hash_bytes(hash, &list->count, sizeof list->count);
        for (size_t i = 0; i < list->count; i++)
            hash = hash_text(hash, list->items[i]);
    }
    for (const supplied_file *file = embedded_files; file->name; file++)
        hash = hash_text(hash, file->text);
    return hash;
}

/* `stem` is the store's path for the recipe. */
static char *library_path(const char *stem, const text_list *inputs)
{
    uint64_t hash = HASH_START;
    for (size_t i = 0; i < inputs->count; i++) {
        size_t size = SIZE_MAX;
        char *const bytes = read_bytes(inputs->items[i], &size);
        hash = hash_bytes(hash_bytes(hash, &size, sizeof size), bytes, bytes ? size : 0);
        free(bytes);
    }
    return format_text("%s-%016" PRIx64 ".so", stem, hash);
}

static void note_inputs(const text_list *inputs)
{
    for (size_t i = 0; i < inputs->count; i++)
        if (!text_list_holds(&all_inputs, inputs->items[i]))
            text_list_add(&all_inputs, copy_text(inputs->items[i]));
}

static char *kept_library(const char *stem)
{
    char *const list_path = format_text("%s.inputs", stem);
    size_t size = 0;
    char *const names = read_bytes(list_path, &size);
    text_list inputs = {0};
    for (size_t place = 0; place < size; place += strlen(names + place) + 1)
        text_list_add(&inputs, copy_text(names + place));
    char *library = library_path(stem, &inputs);
    if (size && access(library, R_OK) == 0) {
        note_inputs(&inputs);
    } else {
        free(library);
        library = NULL;
    }
    text_list_free(&inputs);
    free(names);
    free(list_path);
    return library;
}

/* A file that changed meanwhile may not be what the compiler read. */
static bool has_changed_since(const text_list *inputs, const struct timespec *start)
{
    for (size_t i = 0; i < inputs->count; i++) {
        struct stat file;
        if (stat(inputs->items[i], &file) == 0 &&
            (file.st_ctim.tv_sec != start->tv_sec ? file.st_ctim.tv_sec > start->tv_sec
                                                  : file.st_ctim.tv_nsec > start->tv_nsec))
            return true;
    }
    return false;
}

static char *keep(const char *stem, const char *work, const compilation *made, const struct timespec *start,
                  failure *why)
{
    text_builder names;
    text_begin(&names);
    for (size_t i = 0; i < made->inputs.count; i++)
        fwrite(made->inputs.items[i], 1, strlen(made->inputs.items[i]) + 1, names.stream);
    char *const list = text_end(&names), *const new_list = format_text("%s/inputs", work),
                *const list_path = format_text("%s.inputs", stem);
    char *library = library_path(stem, &made->inputs);
    if (has_changed_since(&made->inputs, start)) {
        free(library);
        library = format_text("%s.so", work);
    }
    const bool is_kept = write_bytes(new_list, list, names.size, why) &&
                         ((rename(made->library, library) == 0 && rename(new_list, list_path) == 0) ||
                          fail(why, "cannot write %s: %s", library, strerror(errno)));
    note_inputs(&made->inputs);
    free(list);
    free(new_list);
    free(list_path);
    if (is_kept)
        return library;
    free(library);
    return NULL;
}

static char *build_anew(const compiler *tool, const recipe *plan, const char *folder, const char *stem,
                        char **messages, failure *why)
{
    remove_stale(folder, "work-");
    char *const work = format_text("%s/work-XXXXXX", folder);
    struct stat start;
    if (!mkdtemp(work) || stat(work, &start) != 0) {
        failure_set(why, EXIT_WARMBIT_FAILED, "cannot make a folder in %s: %s", folder, strerror(errno));
        free(work);
        return NULL;
    }
    build_tell("building %s", plan->name);
    compilation made;
    const bool built = compile(tool, plan, work, &made, why);
    if (made.messages && (!built || !keeps_quiet))
        fputs(made.messages, stderr);
    if (made.messages && !built && messages)
        *messages = copy_text(made.messages);
    char *const library = built ? keep(stem, work, &made, &start.st_ctim, why) : NULL;
    compilation_release(&made);
    remove_tree(work);
    free(work);
    return library;
}

char *build_library(const compiler *tool, const recipe *plan, char **messages, failure *why)
{
    char *const folder = store_folder("builds", why);
    if (!folder)
        return NULL;
    char *const stem = format_text("%s/%016" PRIx64, folder, hash_of_recipe(tool, plan));
    char *library = kept_library(stem);
    if (!library) {
        /* Without the lock, the work is only done twice. */
        char *const lock_path = format_text("%s.lock", stem);
        const int lock = open(lock_path, O_RDWR | O_CREAT | O_CLOEXEC, S_IRUSR | S_IWUSR);
        if (lock >= 0)
            flock(lock, LOCK_EX);
        library = kept_library(stem);
        library = library ? library : build_anew(tool, plan, folder, stem, messages, why);
        if (lock >= 0)
            close(lock);
        free(lock_path);
    }
    free(stem);
    free(folder);
    return library;
}

char *build_plain_plugin(const char *path, failure *why)
{
    char *const source = realpath(path, NULL);
    if (!source) {
        failure_set(why, EXIT_WARMBIT_FAILED, "%s", strerror(errno));
        return NULL;
    }
    const char *const ending = strrchr(path, '.');
    recipe plan = {.name = path, .is_cpp = !ending || strcmp(ending, ".c") != 0};
    text_list_add(&plan.units, source);
    add_words(&plan.flags, plan.is_cpp ? "-std=gnu++20" : "-std=gnu11");
    add_words(&plan.link_flags, "-lm");
    compiler tool;
    char *const library =
        compiler_find(&tool, plan.is_cpp, why) ? build_library(&tool, &plan, NULL, why) : NULL;
    compiler_release(&tool);
    recipe_release(&plan);
    return library;
}
