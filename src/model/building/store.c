#include "model/building/store.h"

#include "base/memory.h"

#include <dirent.h>
#include <errno.h>
#include <ftw.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <time.h>
#include <unistd.h>

enum { STALE_SECONDS = 7 * 24 * 3600, OPEN_FOLDERS = 8 };

bool is_folder(const char *path)
{
    struct stat status;
    return stat(path, &status) == 0 && S_ISDIR(status.st_mode);
}

/* All of the path but what follows its last slash. */
static void make_folders_to(const char *path)
{
    char *const copy = copy_text(path);
    for (char *slash = strchr(copy + 1, '/'); slash; slash = strchr(slash + 1, '/')) {
        *slash = '\0';
        mkdir(copy, S_IRWXU);
        *slash = '/';
    }
    free(copy);
}

static char *usable_folder(const char *root, const char *own, const char *name)
{
    if (!root || !*root)
        return NULL;
    char *const path = format_text("%s%s/%s/", root, own, name);
    make_folders_to(path);
    char *const whole = access(path, W_OK | X_OK) == 0 ? realpath(path, NULL) : NULL;
    free(path);
    return whole;
}

/* Anyone can make a folder there, and what lies in this one will be run. */
static char *temporary_folder(const char *name)
{
    const char *const chosen = getenv("TMPDIR");
    char *const root = format_text("%s/warmbit-%u", chosen && *chosen ? chosen : "/tmp", getuid());
    mkdir(root, S_IRWXU);
    struct stat status;
    const bool is_own = lstat(root, &status) == 0 && S_ISDIR(status.st_mode) && status.st_uid == getuid() &&
                        !(status.st_mode & (S_IWGRP | S_IWOTH));
    char *const path = is_own ? usable_folder(root, "", name) : NULL;
    free(root);
    return path;
}

char *store_folder(const char *name, failure *why)
{
    const char *const chosen = getenv("WARMBIT_CACHE");
    char *path = usable_folder(chosen, "", name);
    if (!chosen || !*chosen) {
        path = usable_folder(getenv("XDG_CACHE_HOME"), "/warmbit", name);
        path = path ? path : usable_folder(getenv("HOME"), "/.cache/warmbit", name);
        path = path ? path : temporary_folder(name);
    }
    if (!path)
        failure_set(why, EXIT_WARMBIT_FAILED,
                    "cannot keep builds in %s; set WARMBIT_CACHE to a folder that you may write to",
                    chosen && *chosen ? chosen : "~/.cache/warmbit");
    return path;
}

static int remove_one(const char *path, const struct stat *status, int type, struct FTW *place)
{
    (void)status;
    (void)type;
    (void)place;
    remove(path);
    return 0;
}

void remove_tree(const char *path)
{
    nftw(path, remove_one, OPEN_FOLDERS, FTW_DEPTH | FTW_PHYS);
}

void remove_stale(const char *folder, const char *prefix)
{
    DIR *const entries = opendir(folder);
    for (const struct dirent *entry; entries && (entry = readdir(entries));) {
        char *const path = format_text("%s/%s", folder, entry->d_name);
        struct stat status;
        if (!strncmp(entry->d_name, prefix, strlen(prefix)) && lstat(path, &status) == 0 &&
            status.st_mtime + STALE_SECONDS < time(NULL))
            remove_tree(path);
        free(path);
    }
    if (entries)
        closedir(entries);
}

char *read_bytes(const char *path, size_t *size)
{
    struct stat status;
    FILE *const file = stat(path, &status) == 0 && S_ISREG(status.st_mode) ? fopen(path, "rbe") : NULL;
    if (!file)
        return NULL;
    char *const bytes = allocate((size_t)status.st_size + 1, 1);
    const size_t count = fread(bytes, 1, (size_t)status.st_size, file);
    fclose(file);
    if (size)
        *size = count;
    return bytes;
}

bool write_bytes(const char *path, const void *bytes, size_t size, failure *why)
{
    make_folders_to(path);
    FILE *const file = fopen(path, "wbe");
    const bool is_whole = file && fwrite(bytes, 1, size, file) == size;
    return (file && fclose(file) == 0 && is_whole) || fail(why, "cannot write %s: %s", path, strerror(errno));
}
