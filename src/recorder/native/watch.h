/* How a thread that waits for the turn tells whether the holder has blocked in the kernel, for whatever
 * reason. */
#ifndef NATIVE_WATCH_H
#define NATIVE_WATCH_H

#include "recorder/native/thread.h"

#include <time.h>

enum { STUCK_SECONDS = 10 };

typedef struct sighting {
    task_ids task;
    uint64_t move; /* Changes whenever the turn is handed over, offered or reclaimed */
} sighting;

typedef struct watch {
    struct timespec pause; /* Until the next look */
    uint64_t move;
    int64_t time_run;    /* By the holder, in nanoseconds; negative if that cannot be told */
    int64_t stood_still; /* For so many nanoseconds, neither of those two has changed */
    bool has_nudged;     /* In that time */
    bool takes_nudges;   /* The holder has not blocked the signal */
} watch;

typedef enum holder_state { HOLDER_BUSY, HOLDER_BLOCKED, HOLDER_STUCK } holder_state;

/* After a thread has been relieved of its turn, or taken out of a page fault. */
void watch_lose_patience(void);
watch watch_begin(void);
/* After each pause. Stuck is blocked for STUCK_SECONDS. */
holder_state watch_look(watch *seen, sighting holder);

#endif
