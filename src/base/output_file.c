#include "base/output_file.h"

#include "base/memory.h"

#include <errno.h>
#include <fcntl.h>
#include <libgen.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

/* The descriptor that the path stands for, or -1. Reopening one would lose what the program wrote to it. */
static int standard_descriptor(const char *path)
{
    if (!strcmp(path, "-") || !strcmp(path, "/dev/stdout"))
        return STDOUT_FILENO;
    return !strcmp(path, "/dev/stderr") ? STDERR_FILENO : -1;
}

static bool is_stream(const char *path)
{
    struct stat status;
    return standard_descriptor(path) >= 0 || (stat(path, &status) == 0 && !S_ISREG(status.st_mode));
}

/* The absolute path with links followed, so that a link is written through rather than replaced. */
static char *resolve(const char *path)
{
    char *resolved = realpath(path, NULL);
    if (resolved || !*path || path[strlen(path) - 1] == '/')
        return resolved;
    char *const for_folder = copy_text(path), *const for_name = copy_text(path);
    char *const folder = realpath(dirname(for_folder), NULL);
    if (folder)
        resolved = format_text("%s/%s", folder, basename(for_name));
    free(folder);
    free(for_folder);
    free(for_name);
    return resolved;
}

static int open_temporary(output_file *file)
{
    struct stat old;
    const bool exists = stat(file->path, &old) == 0;
    if (exists ? access(file->path, W_OK) != 0 : errno != ENOENT)
        return -1;
    const int folder_length = (int)(strrchr(file->path, '/') - file->path);
    file->temporary = format_text("%.*s/.warmbit-XXXXXX", folder_length, file->path);
    /* A file without a name vanishes if Warmbit is killed. Some file systems have none. */
    file->temporary[folder_length + 1] = '\0';
    int descriptor =
        access("/proc/self/fd", X_OK) ? -1 : open(file->temporary, O_TMPFILE | O_WRONLY | O_CLOEXEC, 0600);
    file->temporary[folder_length + 1] = '.';
    file->is_unnamed = descriptor >= 0;
    descriptor = file->is_unnamed ? descriptor : mkostemp(file->temporary, O_CLOEXEC);
    const mode_t mask = umask(0);
    umask(mask);
    if (descriptor >= 0)
        fchmod(descriptor, exists ? old.st_mode & 0777 : 0666 & ~mask);
    return descriptor;
}

bool output_open(output_file *file, const char *path, failure *why)
{
    const bool direct = is_stream(path);
    *file = (output_file){.path = direct ? copy_text(path) : resolve(path)};
    int descriptor = -1;
    if (standard_descriptor(path) >= 0)
        descriptor = fcntl(standard_descriptor(path), F_DUPFD_CLOEXEC, 0);
    else if (file->path)
        descriptor = direct ? open(path, O_WRONLY | O_CLOEXEC) : open_temporary(file);
    if (descriptor >= 0) {
        file->stream = must_have(fdopen(descriptor, "w"));
        return true;
    }
    failure_set(why, EXIT_WARMBIT_FAILED, "cannot write %s: %s", path, strerror(errno));
    output_discard(file);
    return false;
}

bool output_check(const char *path, failure *why)
{
    if (!path || standard_descriptor(path) >= 0)
        return true;
    /* Opening and closing a pipe would tell its reader that the output has ended. */
    struct stat status;
    if (stat(path, &status) == 0 && S_ISFIFO(status.st_mode))
        return access(path, W_OK) == 0 || fail(why, "cannot write %s: %s", path, strerror(errno));
    output_file file;
    if (!output_open(&file, path, why))
        return false;
    output_discard(&file);
    return true;
}

/* A link cannot replace a file, so it takes the temporary name first. */
static bool give_name(output_file *file)
{
    const int reserved = mkostemp(file->temporary, O_CLOEXEC);
    if (reserved < 0)
        return false;
    close(reserved);
    char *const own = format_text("/proc/self/fd/%d", fileno(file->stream));
    file->is_unnamed = unlink(file->temporary) != 0 ||
                       linkat(AT_FDCWD, own, AT_FDCWD, file->temporary, AT_SYMLINK_FOLLOW) != 0;
    free(own);
    return !file->is_unnamed;
}

bool output_commit(output_file *file, failure *why)
{
    bool good = fflush(file->stream) == 0 && !ferror(file->stream);
    good = good &&
           (!file->temporary || (fsync(fileno(file->stream)) == 0 && (!file->is_unnamed || give_name(file)) &&
                                 rename(file->temporary, file->path) == 0));
    if (good) {
        free(file->temporary);
        file->temporary = NULL;
    } else {
        failure_set(why, EXIT_WARMBIT_FAILED, "cannot write %s: %s", file->path, strerror(errno));
    }
    output_discard(file);
    return good;
}

void output_discard(output_file *file)
{
    if (file->stream) {
        fclose(file->stream);
        if (file->temporary && !file->is_unnamed)
            unlink(file->temporary);
    }
    free(file->temporary);
    free(file->path);
    *file = (output_file){0};
}

bool same_file(const char *one, const char *other)
{
    if (!one || !other || is_stream(one))
        return false;
    char *const first = resolve(one), *const second = resolve(other);
    const bool same = first && second && !strcmp(first, second);
    free(first);
    free(second);
    return same;
}
