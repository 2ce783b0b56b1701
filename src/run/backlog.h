/* Lets the program run on while a window is simulated. It stands in front of a slow consumer, and puts off
 * that one's work until the source would wait, as it does wherever the program only counts. */
#ifndef RUN_BACKLOG_H
#define RUN_BACKLOG_H

#include "run/event_queue.h"
#include "run/workload.h"

/* Zero, with `sink` set, is a fresh one. The sink is not asked to steer. */
typedef struct backlog {
    consumer sink;
    event_queue waiting;
    const block_table *table;
    bool defers;     /* From the first count on, since nothing is gained before */
    bool has_failed; /* While the source waited */
    failure fault;
} backlog;

consumer backlog_as_consumer(backlog *own);
void backlog_release(backlog *own);

#endif
