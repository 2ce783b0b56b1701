#include "model/champsim/log.h"

#include "model/building/build.h"
#include "model/building/store.h"

#include <errno.h>
#include <fcntl.h>
#include <pthread.h>
#include <stdio.h>
#include <string.h>

static pthread_mutex_t lock = PTHREAD_MUTEX_INITIALIZER;
static FILE *file;
static bool has_tried;

bool module_log_choose(const char *path, failure *why)
{
    if (!path || file)
        return true;
    file = fopen(path, "we");
    return file || fail(why, "cannot write %s: %s", path, strerror(errno));
}

static void open_in_store(void)
{
    has_tried = true;
    char *const folder = store_folder("logs", &(failure){0});
    if (!folder)
        return;
    remove_stale(folder, "modules-");
    char *const path = format_text("%s/modules-XXXXXX.log", folder);
    const int descriptor = mkostemps(path, (int)strlen(".log"), O_CLOEXEC);
    file = descriptor < 0 ? NULL : fdopen(descriptor, "w");
    if (file)
        build_tell("what modules print goes to %s", path);
    free(path);
    free(folder);
}

void module_log_line(const char *label, const char *line)
{
    pthread_mutex_lock(&lock);
    if (!file && !has_tried)
        open_in_store();
    /* The line before a crash matters most. */
    if (file && fprintf(file, "[%s] %s\n", label, line) > 0)
        fflush(file);
    pthread_mutex_unlock(&lock);
}
