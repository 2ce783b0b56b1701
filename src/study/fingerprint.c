#include "study/fingerprint.h"

#include <fcntl.h>
#include <inttypes.h>
#include <libgen.h>
#include <lzma.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

enum {
    /* A study may have a terabyte of traces, and a folder thousands of members. */
    LARGEST_READ = 64 << 20,
    LARGEST_MEMBER_READ = 1 << 20,
    /* Within this long of a change, the coarsest file systems give another change the same time. */
    SETTLING_SECONDS = 2,
};

static json_int_t nanoseconds(struct timespec time)
{
    const uint64_t wrapped = (uint64_t)time.tv_sec * 1000000000 + (uint64_t)time.tv_nsec;
    return (json_int_t)wrapped;
}

/* NULL if it cannot be read. */
static json_t *content_of(const char *path, off_t size)
{
    const int descriptor = open(path, O_RDONLY | O_CLOEXEC | O_NONBLOCK);
    if (descriptor < 0)
        return NULL;
    uint8_t bytes[1 << 16];
    uint64_t checksum = 0;
    off_t done = 0;
    for (ssize_t got; done < size && (got = read(descriptor, bytes, sizeof bytes)) > 0; done += got)
        checksum = lzma_crc64(bytes, (size_t)got, checksum);
    close(descriptor);
    return done == size ? json_sprintf("%jd-%016" PRIx64, (intmax_t)size, checksum) : NULL;
}

static json_t *entry_for(const input_file *file, json_t *known)
{
    json_t *const entry = json_pack("{si}", "role", file->role);
    struct stat status;
    if (stat(file->path, &status) != 0 || !S_ISREG(status.st_mode))
        return entry;
    put(entry, "changed", json_integer(nanoseconds(status.st_ctim)));
    /* Without the device, whose number differs from host to host. */
    char *const identity =
        format_text("%ju-%jd-%lld-%lld", (uintmax_t)status.st_ino, (intmax_t)status.st_size,
                    nanoseconds(status.st_mtim), nanoseconds(status.st_ctim));
    char *const key = format_text("%ju-%s", (uintmax_t)status.st_dev, identity);
    const bool is_read = status.st_size <= (file->role == INPUT_MEMBER ? LARGEST_MEMBER_READ : LARGEST_READ);
    json_t *content = json_incref(json_object_get(known, key));
    if (!content && is_read)
        content = content_of(file->path, status.st_size);
    const bool has_settled = time(NULL) - status.st_ctime > SETTLING_SECONDS;
    if (content && has_settled)
        json_object_set(known, key, content);
    if (content)
        put(entry, "content", content);
    if (!content || has_settled)
        put(entry, "identity", json_string(identity));
    free(key);
    free(identity);
    return entry;
}

json_t *fingerprint_take(const input_list *inputs, bool by_name, json_t *known)
{
    json_t *const print = json_object();
    for (const input_file *file = inputs->files; file != inputs->files + inputs->count; file++) {
        json_t *const key = make_text(by_name ? strrchr(file->path, '/') + 1 : file->path);
        const json_t *const earlier = json_object_get(print, text_of(key));
        if (!earlier || number_at(earlier, "role") > file->role)
            put(print, text_of(key), entry_for(file, known));
        json_decref(key);
    }
    return print;
}

static bool agree_in(const json_t *one, const json_t *other, const char *key)
{
    return *text_at(one, key) && !strcmp(text_at(one, key), text_at(other, key));
}

static bool is_same(const json_t *one, const json_t *other)
{
    return agree_in(one, other, "content") || agree_in(one, other, "identity");
}

/* What a job has written is compared from then on, unless the job also created it. Anything else that has
 * changed keeps its old entry, or none, and so will be found changed. */
void fingerprint_complete(json_t *before, json_t *after, struct timespec start, struct timespec end)
{
    const char *path;
    json_t *entry;
    json_object_foreach(after, path, entry)
    {
        const json_t *const old = json_object_get(before, path);
        const json_int_t changed = json_integer_value(json_object_get(entry, "changed"));
        if (number_at(entry, "role") == INPUT_READ || is_same(old, entry))
            continue;
        const bool is_written = changed >= nanoseconds(start) && changed <= nanoseconds(end);
        if (is_written)
            put(entry, old ? "rewritten" : "created", json_true());
        if (is_written || (!old && changed < nanoseconds(start)))
            json_object_set(before, path, entry);
    }
}

static bool has_left_its_folder(const char *path, const json_t *entry)
{
    if (number_at(entry, "role") != INPUT_MEMBER || json_object_get(entry, "created") ||
        json_object_get(entry, "rewritten"))
        return false;
    char *const copy = copy_text(path);
    const bool has_folder = access(dirname(copy), F_OK) == 0;
    free(copy);
    return has_folder;
}

const char *fingerprint_change(json_t *then, json_t *now)
{
    const char *path;
    json_t *entry;
    json_object_foreach(now, path, entry)
    {
        const json_t *const old = json_object_get(then, path);
        if (!json_object_get(old, "created") && !is_same(old, entry))
            return path;
    }
    json_object_foreach(then, path, entry) if (!json_object_get(now, path) &&
                                               has_left_its_folder(path, entry)) return path;
    return NULL;
}
