#include "recorder/native/watch.h"

#include "recorder/native/kernel/signals.h"

#include <fcntl.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#define SECOND INT64_C(1000000000)

/* Stepping in makes the order of turns depend on time. The first wait must therefore be longer than any for a
 * disk. After that nothing is left to lose, and a program may block thousands of times. */
static const int64_t first_patience = SECOND / 2, longest_pause = SECOND / 4, shortest_pause = SECOND / 10000;
static atomic_bool has_blocked;

void watch_lose_patience(void)
{
    has_blocked = true;
}

watch watch_begin(void)
{
    return (watch){.pause.tv_nsec = has_blocked ? shortest_pause : longest_pause};
}

/* The kernel tells only a thread's own process, unless it is the only thread. */
static int64_t time_run_by(task_ids task)
{
    enum { ID_SHIFT = 3, OF_PROCESS = 2, OF_THREAD = 6 };
    const uint32_t clock = ~(uint32_t)task.thread << ID_SHIFT;
    struct timespec run = {0};
    const bool is_known =
        SYSTEM_CALL(clock_gettime, clock | OF_THREAD, &run) == 0 ||
        (task.thread == task.process && SYSTEM_CALL(clock_gettime, clock | OF_PROCESS, &run) == 0);
    return is_known ? run.tv_sec * SECOND + run.tv_nsec : -1;
}

typedef struct task_status {
    bool is_known, wants_to_run;
    uint64_t blocked_signals;
} task_status;

static task_status status_of(task_ids task)
{
    static const char state_key[] = "\nState:\t", mask_key[] = "\nSigBlk:\t";
    char path[64], text[PAGE_BYTES] = "";
    snprintf(path, sizeof path, "/proc/%d/task/%d/status", task.process, task.thread);
    const int64_t file = SYSTEM_CALL(open, path, O_RDONLY | O_CLOEXEC);
    if (is_error(file))
        return (task_status){0};
    SYSTEM_CALL(read, file, text, sizeof text - 1);
    SYSTEM_CALL(close, file);
    const char *const state = strstr(text, state_key), *const mask = strstr(text, mask_key);
    return (task_status){.is_known = state,
                         .wants_to_run = state && state[strlen(state_key)] == 'R',
                         .blocked_signals = mask ? strtoull(mask + strlen(mask_key), NULL, 16) : 0};
}

holder_state watch_look(watch *seen, sighting holder)
{
    const int64_t time_run = time_run_by(holder.task), pause = seen->pause.tv_nsec;
    const bool is_still = holder.move == seen->move && time_run == seen->time_run;
    *seen = (watch){.pause.tv_nsec = 2 * pause < longest_pause ? 2 * pause : longest_pause,
                    .move = holder.move,
                    .time_run = time_run,
                    .stood_still = is_still ? seen->stood_still + pause : 0,
                    .has_nudged = is_still && seen->has_nudged};
    if (!has_blocked && seen->stood_still < first_patience)
        return HOLDER_BUSY;
    /* On a crowded host it may only be waiting for a core. */
    const task_status status = status_of(holder.task);
    if (status.is_known ? status.wants_to_run : !is_still)
        return HOLDER_BUSY;
    seen->takes_nudges = !(status.blocked_signals & signal_bit(NUDGE_SIGNAL));
    return time_run >= 0 && seen->stood_still >= STUCK_SECONDS * SECOND ? HOLDER_STUCK : HOLDER_BLOCKED;
}
