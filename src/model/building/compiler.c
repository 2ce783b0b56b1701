#include "model/building/compiler.h"

#include "base/executable.h"
#include "base/text_builder.h"
#include "base/words.h"
#include "model/building/store.h"

#include <errno.h>
#include <fcntl.h>
#include <sched.h>
#include <spawn.h>
#include <string.h>
#include <sys/stat.h>
#include <sys/wait.h>
#include <unistd.h>

static bool split_variable(const char *name, const char *otherwise, text_list *words, failure *why)
{
    const char *const value = getenv(name);
    return split_words(value && value[strspn(value, " \t")] ? value : otherwise, words, why) ||
           fail_at(why, "%s", name);
}

bool compiler_find(compiler *found, bool is_cpp, failure *why)
{
    *found = (compiler){0};
    const char *const variable = is_cpp ? "CXX" : "CC";
    if (!split_variable(variable, is_cpp ? "c++" : "cc", &found->command, why) ||
        !split_variable(is_cpp ? "CXXFLAGS" : "CFLAGS", "", &found->own_flags, why))
        return false;
    char *const path = found->command.count ? find_executable(found->command.items[0], why) : NULL;
    if (!path)
        return fail(why, "there is no compiler '%s'; install %s, or name another in %s",
                    found->command.count ? found->command.items[0] : "", is_cpp ? "g++" : "gcc", variable);
    free(found->command.items[0]);
    found->command.items[0] = path;
    char *const real = realpath(path, NULL);
    found->is_clang = strstr(strrchr(real ? real : path, '/'), "clang");
    for (size_t i = 1; i < found->command.count; i++)
        found->is_clang |= strstr(found->command.items[i], "clang") != NULL;
    free(real);
    return true;
}

void compiler_release(compiler *old)
{
    text_list_free(&old->command);
    text_list_free(&old->own_flags);
}

static void add_all(text_list *command, const text_list *words, const char *folder)
{
    for (size_t i = 0; i < words->count; i++) {
        const char *const word = words->items[i];
        text_list_add(command,
                      folder && *word == '@' ? format_text("%s%s", folder, word + 1) : copy_text(word));
    }
}

/* Messages are read to tell what is lacking, so they must be in English with plain quotes. */
static text_list plain_environment(void)
{
    text_list variables = {0};
    text_list_add(&variables, copy_text("LC_ALL=C"));
    for (char **variable = environ; *variable; variable++)
        if (strncmp(*variable, "LC_ALL=", strlen("LC_ALL=")) != 0)
            text_list_add(&variables, copy_text(*variable));
    return variables;
}

/* Takes the command over. Returns 0 if it did not start. */
static pid_t start(text_list *command, const char *folder, size_t step)
{
    char *const output = format_text("%s/%zu.txt", folder, step);
    text_list variables = plain_environment();
    posix_spawn_file_actions_t files;
    posix_spawn_file_actions_init(&files);
    posix_spawn_file_actions_addopen(&files, STDIN_FILENO, "/dev/null", O_RDONLY, 0);
    posix_spawn_file_actions_addopen(&files, STDOUT_FILENO, output, O_WRONLY | O_CREAT, S_IRUSR | S_IWUSR);
    posix_spawn_file_actions_adddup2(&files, STDOUT_FILENO, STDERR_FILENO);
    pid_t child;
    const int error = posix_spawn(&child, command->items[0], &files, NULL, command->items, variables.items);
    posix_spawn_file_actions_destroy(&files);
    text_list_free(&variables);
    text_list_free(command);
    free(output);
    return error ? 0 : child;
}

static bool finish(pid_t child, const char *folder, size_t step, FILE *messages)
{
    int status = child ? 0 : -1;
    while (child && waitpid(child, &status, 0) < 0 && errno == EINTR)
        continue;
    char *const path = format_text("%s/%zu.txt", folder, step), *const text = read_bytes(path, NULL);
    fputs(text ? text : "", messages);
    free(text);
    free(path);
    return status == 0;
}

static pid_t start_unit(const compiler *tool, const recipe *plan, const char *folder, size_t index)
{
    text_list command = {0};
    add_all(&command, &tool->command, NULL);
    add_words(&command, "-c -O2 -fPIC -MMD -I");
    text_list_add(&command, copy_text(folder));
    add_all(&command, &plan->flags, folder);
    if (index == 0)
        add_all(&command, &plan->first_unit_flags, folder);
    add_all(&command, &tool->own_flags, NULL);
    add_words(&command, plan->is_cpp ? "-x c++" : "-x c");
    add_all(&command, &(text_list){.items = plan->units.items + index, .count = 1}, folder);
    add_words(&command, "-MT unit -o");
    text_list_add(&command, format_text("%s/%zu.o", folder, index));
    return start(&command, folder, index);
}

static bool compile_units(const compiler *tool, const recipe *plan, const char *folder, FILE *messages)
{
    cpu_set_t allowed;
    const size_t at_once =
        sched_getaffinity(0, sizeof allowed, &allowed) == 0 ? (size_t)CPU_COUNT(&allowed) : 1;
    pid_t *const children = allocate(plan->units.count, sizeof *children);
    bool good = true;
    for (size_t started = 0, done = 0; done < started || (good && started < plan->units.count);)
        if (good && started < plan->units.count && started - done < at_once) {
            children[started] = start_unit(tool, plan, folder, started);
            started++;
        } else {
            good &= finish(children[done], folder, done, messages);
            done++;
        }
    free(children);
    return good;
}

static bool link_units(const compiler *tool, const recipe *plan, const char *folder, const char *library,
                       FILE *messages)
{
    text_list command = {0};
    add_all(&command, &tool->command, NULL);
    add_words(&command, "-shared -o");
    text_list_add(&command, copy_text(library));
    for (size_t i = 0; i < plan->units.count; i++)
        text_list_add(&command, format_text("%s/%zu.o", folder, i));
    add_all(&command, &plan->link_flags, folder);
    add_all(&command, &tool->own_flags, NULL);
    return finish(start(&command, folder, plan->units.count), folder, plan->units.count, messages);
}

/* The next name in a rule for make, which is unquoted in place. NULL after the last. */
static char *next_name(char **rest)
{
    char *from = *rest;
    while (*from == ' ' || *from == '\n' || (*from == '\\' && from[1] == '\n'))
        from++;
    char *const name = from, *to = from;
    for (; *from && *from != ' ' && *from != '\n'; from++) {
        from += (*from == '\\' && (from[1] == ' ' || from[1] == '#')) || (*from == '$' && from[1] == '$');
        *to++ = *from;
    }
    *rest = from + (*from != '\0');
    *to = '\0';
    return *name ? name : NULL;
}

static void list_inputs(const char *folder, size_t index, text_list *inputs)
{
    char *const path = format_text("%s/%zu.d", folder, index), *const rule = read_bytes(path, NULL);
    char *rest = rule ? strchr(rule, ' ') : NULL;
    for (const char *name; rest && (name = next_name(&rest));)
        if (strncmp(name, folder, strlen(folder)) != 0 && !text_list_holds(inputs, name))
            text_list_add(inputs, copy_text(name));
    free(rule);
    free(path);
}

static bool supply(const char *folder, const char *name, const char *text, failure *why)
{
    char *const path = format_text("%s/%s", folder, name);
    const bool written = write_bytes(path, text, strlen(text), why);
    free(path);
    return written;
}

bool compile(const compiler *tool, const recipe *plan, const char *folder, compilation *result, failure *why)
{
    *result = (compilation){.library = format_text("%s/built.so", folder)};
    for (const supplied_file *file = embedded_files; file->name; file++)
        if (!supply(folder, file->name, file->text, why))
            return false;
    for (size_t i = 0; i < plan->file_names.count; i++)
        if (!supply(folder, plan->file_names.items[i], plan->file_texts.items[i], why))
            return false;
    text_builder messages;
    text_begin(&messages);
    const bool built = compile_units(tool, plan, folder, messages.stream) &&
                       link_units(tool, plan, folder, result->library, messages.stream);
    result->messages = text_end(&messages);
    for (size_t i = 0; i < plan->units.count; i++)
        list_inputs(folder, i, &result->inputs);
    return built || fail(why, "%s could not build it%s", tool->command.items[0],
                         *result->messages ? "; its messages are above" : "");
}

void compilation_release(compilation *old)
{
    free(old->library);
    free(old->messages);
    text_list_free(&old->inputs);
}
