/* Warmbit's side of the session: the recorded processes' rings, and whose turn it is on the simulated core.
 */
#ifndef SOURCE_LIVE_RINGS_H
#define SOURCE_LIVE_RINGS_H

#include "recorder/session.h"
#include "source/source.h"

typedef struct ring_reader {
    const uint64_t *words; /* Mapped twice in a row; NULL for a slot without a process */
    uint64_t tail;
    uint64_t instructions;                   /* Handed on */
    uint64_t ordered_until;                  /* The end of the last skip that it was given, in those */
    uint64_t final_head, final_instructions; /* Once the rings are closed */
    uint64_t space;
    uint32_t ticket;
    bool gone; /* The process writes no more */
} ring_reader;

typedef struct rings {
    int descriptor;
    session *shared;
    ring_reader *readers; /* By slot */
    uint32_t arrivals, attached;
    uint32_t current;     /* The slot that has the core, or MAX_PROCESSES */
    uint64_t slice_words; /* Read from it in this turn */
    uint64_t last_work;   /* Of the process that is being waited for */
    double last_progress;
    bool closed; /* Only what has been written so far is read */
    uint32_t *ids;
} rings;

bool rings_open(rings *all, recording_options how, failure *why);
void rings_release(rings *all);
/* The next stretch if one is ready. Without one, `found` is left with no words and the kind STRETCH_CODE,
 * or STRETCH_END once the rings are closed and empty. */
bool rings_poll(rings *all, uint64_t wanted, stretch *found, failure *why);
/* For the process that has the core. It forgets them when it loses that. */
void rings_steer(rings *all, const skip_orders *orders);
/* Stops waiting for more, and returns how many processes are still running. */
uint32_t rings_close(rings *all);

#endif
