#include "study/runners.h"

#include "base/clock.h"
#include "base/interrupt.h"
#include "base/pool.h"
#include "report/text.h"

#include <errno.h>
#include <signal.h>
#include <stdlib.h>
#include <string.h>
#include <sys/prctl.h>
#include <sys/wait.h>
#include <unistd.h>

static pid_t start(const job *one)
{
    const pid_t parent = getpid(), pid = fork();
    if (pid != 0)
        return pid;
    /* A job that outlived a killed sweep would race with the sweep that resumes it. */
    prctl(PR_SET_PDEATHSIG, SIGKILL);
    if (getppid() == parent)
        execl("/bin/sh", "sh", one->script, (char *)NULL);
    _exit(EXIT_CANNOT_RUN);
}

/* Returns how many have ended. */
static size_t collect(const batch *work, pid_t *pids)
{
    size_t ended = 0;
    for (size_t i = 0; i < work->count; i++) {
        if (pids[i] <= 0 || waitpid(pids[i], NULL, WNOHANG) == 0)
            continue;
        pids[i] = 0;
        ended++;
        if (work->quiet)
            continue;
        fputs(job_is_done(&work->jobs[i]) ? "warmbit: finished "
              : interrupt_signal()        ? "warmbit: interrupted "
                                          : "warmbit: failed ",
              stderr);
        print_safely(stderr, work->jobs[i].name);
        fputc('\n', stderr);
    }
    return ended;
}

bool run_locally(const batch *work, failure *why)
{
    /* A program's job keeps two cores busy, of which one records. A pair has one. */
    size_t cores_each = 1;
    for (size_t i = 0; i < work->count; i++)
        cores_each = work->jobs[i].is_pair ? cores_each : 2;
    const size_t at_once = work->at_once ? work->at_once : (available_cores() + cores_each - 1) / cores_each;
    pid_t *const pids = allocate(work->count, sizeof(pid_t));
    bool good = true, passed_on = false;
    for (size_t next = 0, running = 0;;) {
        const bool may_start = good && !interrupt_signal() && next < work->count;
        if (may_start && running < at_once) {
            pids[next] = start(&work->jobs[next]);
            good = pids[next] >= 0 || fail(why, "cannot start a job: %s", strerror(errno));
            running += pids[next++] > 0;
            continue;
        }
        if (running == 0)
            break;
        for (size_t i = 0; i < next && interrupt_signal() && !passed_on; i++)
            if (pids[i] > 0)
                kill(pids[i], SIGTERM);
        passed_on = interrupt_signal();
        sleep_seconds(0.02);
        running -= collect(work, pids);
    }
    free(pids);
    return good;
}
