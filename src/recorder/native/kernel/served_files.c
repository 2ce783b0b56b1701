#include "recorder/native/kernel/served_files.h"

#include "recorder/native/turns.h"

#include <sys/sysmacros.h>

enum { MISCELLANEOUS_DEVICES = 10, FUSE_DEVICE = 229, POPULATE_FOR_READING = 22 };

/* A file may be far larger than what is ever used of it. */
static const uint64_t most_read_ahead = 256 * MEGABYTE;
static atomic_int device = -1;

void served_files_note(int descriptor, const struct stat *status)
{
    if (S_ISCHR(status->st_mode) && status->st_rdev == makedev(MISCELLANEOUS_DEVICES, FUSE_DEVICE))
        device = descriptor;
}

/* To ask which file system a file is on would itself be a request to the program. */
void served_files_read_ahead(uint64_t start, uint64_t bytes)
{
    if (device >= 0)
        OFFERING_CALL(madvise, start, bytes < most_read_ahead ? bytes : most_read_ahead,
                      POPULATE_FOR_READING);
}

void served_files_abandon(void)
{
    if (device >= 0)
        SYSTEM_CALL(close, device);
}
