#include "source/live/spool.h"

#include "base/memory.h"

#include <errno.h>
#include <fcntl.h>
#include <poll.h>
#include <pthread.h>
#include <signal.h>
#include <stdlib.h>
#include <string.h>
#include <sys/eventfd.h>
#include <sys/stat.h>
#include <unistd.h>

struct spool {
    int original;
    off_t start; /* In an original that can be rewound */
    int copy;    /* -1 if none is needed */
    off_t copied;
    bool exhausted;
    int error; /* In keeping the copy */
    int pipe_ends[2], stop;
    pthread_t feeder;
};

static bool can_rewind(int descriptor)
{
    struct stat status;
    return fstat(descriptor, &status) != 0 || S_ISREG(status.st_mode) ||
           (!isatty(descriptor) && lseek(descriptor, 0, SEEK_CUR) >= 0);
}

spool *spool_new(int original, failure *why)
{
    spool *const input = allocate(1, sizeof *input);
    *input = (spool){.original = original, .start = lseek(original, 0, SEEK_CUR), .copy = -1};
    if (can_rewind(original))
        return input;
    const char *const chosen = getenv("TMPDIR"), *const folder = chosen && *chosen ? chosen : "/tmp";
    char *const path = format_text("%s/warmbit-input-XXXXXX", folder);
    input->copy = mkostemp(path, O_CLOEXEC);
    if (input->copy < 0)
        failure_set(why, EXIT_WARMBIT_FAILED, "cannot keep the input for another run in %s: %s", folder,
                    strerror(errno));
    else
        unlink(path);
    free(path);
    if (input->copy >= 0)
        return input;
    free(input);
    return NULL;
}

void spool_free(spool *input)
{
    if (input && input->copy >= 0)
        close(input->copy);
    free(input);
}

/* False when told to stop. */
static bool wait_for(const spool *input, int descriptor, short events)
{
    struct pollfd watched[] = {{.fd = descriptor, .events = events}, {.fd = input->stop, .events = POLLIN}};
    return poll(watched, 2, -1) > 0 && !watched[1].revents;
}

/* The input from `offset` on: from the copy as far as that goes, and then fresh. */
static ssize_t fetch(spool *input, off_t offset, char *buffer, size_t size)
{
    if (offset < input->copied)
        return pread(input->copy, buffer, size, offset);
    if (input->exhausted || !wait_for(input, input->original, POLLIN))
        return 0;
    const ssize_t length = read(input->original, buffer, size);
    input->exhausted = length <= 0;
    if (length > 0 && !input->error) {
        errno = ENOSPC;
        if (pwrite(input->copy, buffer, (size_t)length, offset) == length)
            input->copied += length;
        else
            input->error = errno;
    }
    return length;
}

static void *feed(void *argument)
{
    spool *const input = argument;
    sigset_t all;
    sigfillset(&all);
    pthread_sigmask(SIG_BLOCK, &all, NULL);
    char buffer[1 << 16];
    bool going = true;
    for (off_t offset = 0; going;) {
        const ssize_t length = fetch(input, offset, buffer, sizeof buffer);
        going = length > 0;
        offset += length;
        for (ssize_t sent = 0; going && sent < length;) {
            going = wait_for(input, input->pipe_ends[1], POLLOUT);
            const ssize_t written =
                going ? write(input->pipe_ends[1], buffer + sent, (size_t)(length - sent)) : 0;
            sent += written > 0 ? written : 0;
        }
    }
    close(input->pipe_ends[1]);
    return NULL;
}

int spool_begin(spool *input, failure *why)
{
    if (input->copy < 0) {
        lseek(input->original, input->start, SEEK_SET);
        return input->original;
    }
    int error = input->error;
    if (!error) {
        input->stop = eventfd(0, EFD_CLOEXEC);
        const bool ready = input->stop >= 0 && pipe2(input->pipe_ends, O_CLOEXEC) == 0 &&
                           fcntl(input->pipe_ends[1], F_SETFL, O_NONBLOCK) == 0;
        error = ready ? pthread_create(&input->feeder, NULL, feed, input) : errno;
    }
    if (!error)
        return input->pipe_ends[0];
    failure_set(why, EXIT_WARMBIT_FAILED, "cannot give the program its input again: %s", strerror(error));
    return -1;
}

void spool_end(spool *input)
{
    if (input->copy < 0)
        return;
    eventfd_write(input->stop, 1);
    pthread_join(input->feeder, NULL);
    close(input->stop);
    close(input->pipe_ends[0]);
}
