#include "recorder/native/kernel/own_files.h"

#include "recorder/native/kernel/system_calls.h"
#include "recorder/native/regions.h"
#include "recorder/native/translate/block_reader.h"
#include "recorder/native/turns.h"

#include <fcntl.h>
#include <stdio.h>
#include <string.h>
#include <sys/stat.h>

static bool is_own_entry(uint64_t address, const char *entry)
{
    const char *const path = program_string(address);
    if (!path || strncmp(path, "/proc/", 6) != 0)
        return false;
    char id[24], wanted[64];
    snprintf(id, sizeof id, "%ld", SYSTEM_CALL(getpid, 0));
    const char *const owners[] = {"self", "thread-self", id};
    bool is_own = false;
    for (size_t i = 0; i < sizeof owners / sizeof *owners; i++) {
        snprintf(wanted, sizeof wanted, "/proc/%s/%s", owners[i], entry);
        is_own |= !strcmp(path, wanted);
    }
    return is_own;
}

uint64_t path_in_place_of(uint64_t path)
{
    return is_own_entry(path, "exe") ? (uint64_t)process.program_link : path;
}

static bool is_own_descriptor(uint64_t argument)
{
    return (int)argument == process.session_descriptor || (int)argument == process.program_descriptor;
}

/* Only the other end of a named pipe or a device can keep an open waiting. */
static bool may_wait(uint64_t folder, uint64_t path)
{
    struct stat status = {0};
    return OFFERING_CALL(newfstatat, folder, path, &status, 0) == 0 &&
           (S_ISFIFO(status.st_mode) || S_ISCHR(status.st_mode));
}

int64_t call_with_path(thread *self, uint64_t number, const uint64_t arguments[6])
{
    const size_t path = number != __NR_open && number != __NR_stat;
    const bool opens = number == __NR_open || number == __NR_openat;
    if (opens && (arguments[path + 1] & O_ACCMODE) != O_RDONLY && is_own_entry(arguments[path], "mem"))
        distrust_all_code();
    if (path && is_own_descriptor(arguments[0]))
        return -EBADF;
    uint64_t changed[6];
    memcpy(changed, arguments, sizeof changed);
    changed[path] = path_in_place_of(arguments[path]);
    return opens && may_wait(path ? arguments[0] : (uint64_t)AT_FDCWD, changed[path])
               ? call_that_may_block(self, number, changed)
               : call_at_once(self, number, changed);
}

int64_t call_readlink(thread *self, uint64_t number, const uint64_t arguments[6])
{
    const size_t path = number == __NR_readlinkat;
    uint64_t changed[6];
    memcpy(changed, arguments, sizeof changed);
    changed[path] = path_in_place_of(arguments[path]);
    return call_at_once(self, number, changed);
}

static int64_t close_all_but_own(uint32_t first, uint32_t last, uint64_t flags)
{
    const uint32_t one = (uint32_t)process.session_descriptor, other = (uint32_t)process.program_descriptor,
                   own[] = {one < other ? one : other, one < other ? other : one};
    int64_t result = first <= last ? 0 : -EINVAL;
    for (size_t i = 0; i < sizeof own / sizeof *own && result == 0; i++) {
        if (own[i] < first || own[i] > last)
            continue;
        result = first < own[i] ? OFFERING_CALL(close_range, first, own[i] - 1, flags) : 0;
        first = own[i] + 1;
    }
    return result == 0 && first <= last ? OFFERING_CALL(close_range, first, last, flags) : result;
}

int64_t call_with_descriptor(thread *self, uint64_t number, const uint64_t arguments[6])
{
    const uint32_t first = (uint32_t)arguments[0], second = (uint32_t)arguments[1];
    if (number == __NR_close_range)
        return close_all_but_own(first, second, arguments[2]);
    if (is_own_descriptor(first))
        return -EBADF;
    if ((number == __NR_dup2 || number == __NR_dup3) && is_own_descriptor(second))
        refuse("it asks for descriptor %u, which the recorder holds", second);
    const bool waits_for_lock = number == __NR_fcntl && (second == F_SETLKW || second == F_OFD_SETLKW);
    return (waits_for_lock ? call_that_may_block : call_at_once)(self, number, arguments);
}
