#include "base/executable.h"

#include "base/memory.h"

#include <elf.h>
#include <errno.h>
#include <fcntl.h>
#include <limits.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

enum { MAX_INTERPRETERS = 4 };

static int why_not_executable(const char *path)
{
    struct stat status;
    if (stat(path, &status) != 0)
        return errno;
    if (!S_ISREG(status.st_mode))
        return S_ISDIR(status.st_mode) ? EISDIR : EACCES;
    return access(path, X_OK) == 0 ? 0 : errno;
}

char *find_executable(const char *name, failure *why)
{
    int error = ENOENT;
    char *found = NULL;
    if (strchr(name, '/')) {
        error = why_not_executable(name);
        found = error ? NULL : copy_text(name);
    } else if (*name) {
        const char *const search_path = getenv("PATH");
        text_list folders = split_text(search_path ? search_path : "/usr/local/bin:/usr/bin:/bin", ':');
        for (size_t i = 0; i < folders.count && !found; i++) {
            char *const path = format_text("%s/%s", *folders.items[i] ? folders.items[i] : ".", name);
            const int problem = why_not_executable(path);
            error = problem == EACCES && access(path, F_OK) == 0 ? problem : error;
            if (problem)
                free(path);
            else
                found = path;
        }
        text_list_free(&folders);
    }
    if (!found && (error == ENOENT || error == ENOTDIR))
        failure_set(why, EXIT_NOT_FOUND, "%s: program not found", name);
    else if (!found)
        failure_set(why, EXIT_CANNOT_RUN, "cannot run %s: %s", name, strerror(error));
    return found;
}

static bool check_elf(const char *path, const char *head, failure *why)
{
    Elf64_Ehdr header;
    memcpy(&header, head, sizeof header);
    if (header.e_ident[EI_CLASS] == ELFCLASS32)
        return fail_with(why, EXIT_CANNOT_RUN, "%s is a 32-bit program; only x86-64 programs can be recorded",
                         path);
    if (header.e_machine != EM_X86_64)
        return fail_with(
            why, EXIT_CANNOT_RUN,
            "%s is built for another architecture (ELF machine %u); only x86-64 programs can be recorded",
            path, header.e_machine);
    return header.e_type == ET_EXEC || header.e_type == ET_DYN ||
           fail_with(why, EXIT_CANNOT_RUN, "%s is an ELF file but not a program", path);
}

bool check_recordable(const char *path, failure *why)
{
    char current[PATH_MAX] = {0};
    strncpy(current, path, sizeof current - 1);
    for (int depth = 0; depth <= MAX_INTERPRETERS; depth++) {
        char head[256] = {0};
        struct stat status;
        const int file = open(current, O_RDONLY | O_CLOEXEC);
        const ssize_t length = file < 0 || fstat(file, &status) != 0 ? -1 : read(file, head, sizeof head - 1);
        const int error = errno;
        if (file >= 0)
            close(file);
        if (length < 0)
            return fail_with(why, EXIT_CANNOT_RUN, "cannot read %s%s: %s", depth ? "the interpreter " : "",
                             current, strerror(error));
        if (status.st_mode & (S_ISUID | S_ISGID))
            return fail_with(why, EXIT_CANNOT_RUN,
                             "%s is setuid or setgid, and such programs cannot be recorded", current);
        if (!memcmp(head, ELFMAG, SELFMAG))
            return check_elf(current, head, why);
        /* Like a shell, Valgrind takes any other text for a shell script. */
        if (strncmp(head, "#!", 2) != 0)
            return strlen(head) == (size_t)length ||
                   fail_with(why, EXIT_CANNOT_RUN, "%s is neither a Linux (ELF) program nor a script",
                             current);
        char *const interpreter = head + 2 + strspn(head + 2, " \t");
        interpreter[strcspn(interpreter, " \t\n")] = '\0';
        memcpy(current, interpreter, strlen(interpreter) + 1);
    }
    return fail_with(why, EXIT_CANNOT_RUN, "%s has too many levels of interpreters", path);
}

char *own_executable(void)
{
    char *const path = realpath("/proc/self/exe", NULL);
    return path ? path : copy_text("./warmbit");
}

char *beside_own_executable(const char *relative)
{
    char *const own = own_executable();
    char *const path = format_text("%.*s/%s", (int)(strrchr(own, '/') - own), own, relative);
    free(own);
    return path;
}
