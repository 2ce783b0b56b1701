#include "support/harness.h"

#include "base/text_file.h"

#include <spawn.h>
#include <stdarg.h>
#include <sys/wait.h>
#include <unistd.h>

static char scratch[] = "/tmp/warmbit-test-XXXXXX";

/* A test is a process of its own and frees little. Warmbit's runs are still checked for leaks. */
const char *default_sanitizer_options(void) __asm__("__asan_default_options");
const char *default_sanitizer_options(void)
{
    return "detect_leaks=0";
}

static int run_shell(char *command)
{
    char *const arguments[] = {"sh", "-c", command, NULL};
    pid_t pid;
    int status = 0;
    cr_assert(posix_spawn(&pid, "/bin/sh", NULL, NULL, arguments, environ) == 0 &&
              waitpid(pid, &status, 0) == pid);
    free(command);
    return WIFEXITED(status) ? WEXITSTATUS(status) : 128 + WTERMSIG(status);
}

void enter_scratch(void)
{
    cr_assert(mkdtemp(scratch) && chdir(scratch) == 0);
    setenv("PATH", BUILD_DIR ":" BUILD_DIR "/tests:/usr/bin:/bin", 1);
    setenv("BUILD", BUILD_DIR, 1);
    setenv("SOURCE", SOURCE_DIR, 1);
    setenv("WARMBIT_CACHE", format_text("%s/cache", scratch), 1);
    setenv("LC_ALL", "C", 1);
}

void leave_scratch(void)
{
    run_shell(format_text("rm -rf %s", scratch));
}

static char *slurp(const char *path)
{
    FILE *const file = fopen(path, "r");
    cr_assert(file, "%s is missing", path);
    char *text = NULL;
    size_t size = 0;
    const bool empty = getdelim(&text, &size, '\0', file) < 0;
    fclose(file);
    return empty ? "" : text;
}

static char *format_list(const char *format, va_list arguments)
{
    char *text;
    cr_assert(vasprintf(&text, format, arguments) >= 0);
    return text;
}

ran shell(const char *format, ...)
{
    va_list arguments;
    va_start(arguments, format);
    char *const command = format_list(format, arguments);
    va_end(arguments);
    const int status = run_shell(format_text("exec </dev/null >.out 2>.err\n%s", command));
    free(command);
    return (ran){status, slurp(".out"), slurp(".err")};
}

char *output_of(const char *command)
{
    const ran result = shell("%s", command);
    cr_assert(result.status == 0, "'%s' gave status %d: %s", command, result.status, result.err);
    return result.out;
}

json_t *load_json(const char *path)
{
    json_error_t error;
    json_t *const document = json_load_file(path, 0, &error);
    cr_assert(document, "%s: %s", path, error.text);
    return document;
}

json_t *result_of(const char *command, const char *format, ...)
{
    va_list arguments;
    va_start(arguments, format);
    char *const rest = format_list(format, arguments);
    va_end(arguments);
    char *const line = format_text("warmbit %s --json .json %s", command, rest);
    output_of(line);
    free(line);
    free(rest);
    return load_json(".json");
}

void write_file(const char *path, const void *bytes, size_t size)
{
    FILE *const file = fopen(path, "w");
    cr_assert(file && fwrite(bytes, 1, size, file) == size && fclose(file) == 0);
}

void write_string(const char *path, const char *text)
{
    write_file(path, text, strlen(text));
}

json_t *at(const json_t *document, const char *path)
{
    text_list steps = split_text(path, '/');
    json_t *value = (json_t *)document;
    for (size_t i = 0; i < steps.count; i++)
        value = json_is_array(value) ? json_array_get(value, strtoul(steps.items[i], NULL, 10))
                                     : json_object_get(value, steps.items[i]);
    text_list_free(&steps);
    cr_assert(value, "there is no %s", path);
    return value;
}

double number(const json_t *document, const char *path)
{
    return number_of(at(document, path));
}

bool warns_of(const json_t *run, const char *phrase)
{
    const json_t *const warnings = at(run, "warnings");
    for (size_t i = 0; i < json_array_size(warnings); i++)
        if (strstr(text_of(json_array_get(warnings, i)), phrase))
            return true;
    return false;
}

void expect_failure(const char *command, int status, const char *phrase)
{
    const ran result = shell("%s", command);
    cr_expect(result.status == status && strstr(result.err, phrase),
              "'%s' gave status %d and: %s\nnot %d and '%s'", command, result.status, result.err, status,
              phrase);
}
