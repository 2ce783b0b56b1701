/* Copies of what a consumer is given, kept in order in a bounded space. */
#ifndef RUN_EVENT_QUEUE_H
#define RUN_EVENT_QUEUE_H

#include "source/source.h"

typedef enum queued_kind { QUEUED_STRETCH, QUEUED_INTERVAL_END, QUEUED_TURN } queued_kind;

typedef struct queued_event {
    queued_kind kind;
    stretch code; /* An interval's end has only `instructions`, and a turn only `turn` */
} queued_event;

/* Zero is an empty one, which takes no memory. */
typedef struct event_queue {
    char *bytes;
    uint64_t added, removed; /* In bytes */
} event_queue;

/* False if there is no room until older ones are removed. */
bool queue_add(event_queue *queue, queued_event added);
/* The oldest, with copies that last until it is removed; NULL if it is empty. */
const queued_event *queue_front(const event_queue *queue);
void queue_remove(event_queue *queue);
void queue_release(event_queue *queue);

#endif
