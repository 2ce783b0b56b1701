#include "source/live/drain.h"

#include <errno.h>
#include <fcntl.h>
#include <poll.h>
#include <string.h>
#include <sys/eventfd.h>
#include <unistd.h>

static void *swallow(void *argument)
{
    const drain *const sink = argument;
    char buffer[1 << 16];
    struct pollfd watched[] = {{.fd = sink->ends[0], .events = POLLIN}, {.fd = sink->stop, .events = POLLIN}};
    while (!watched[1].revents)
        if (poll(watched, 2, -1) > 0 && watched[0].revents && read(sink->ends[0], buffer, sizeof buffer) == 0)
            break;
    return NULL;
}

bool drain_open(drain *sink, failure *why)
{
    sink->stop = eventfd(0, EFD_CLOEXEC);
    const bool ready = sink->stop >= 0 && pipe2(sink->ends, O_CLOEXEC) == 0;
    const int error = ready ? pthread_create(&sink->reader, NULL, swallow, sink) : errno;
    return !error || fail(why, "cannot set up another run: %s", strerror(error));
}

void drain_close(drain *sink)
{
    eventfd_write(sink->stop, 1);
    pthread_join(sink->reader, NULL);
    close(sink->stop);
    close(sink->ends[0]);
    close(sink->ends[1]);
}
