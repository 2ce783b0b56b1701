/* A recorded process's side of the session, for either recorder. It needs no libc. */
#ifndef RECORDER_RING_H
#define RECORDER_RING_H

#include "recorder/session.h"

/* The ring is mapped twice in a row, so that a write never has to wrap. */
#define RING_ADDRESS_BYTES (2 * (size_t)LARGE_RING_WORDS * sizeof(uint64_t))

extern session *shared;

/* Maps the session and a ring over addresses that the caller has reserved. NULL, or why it cannot. */
const char *ring_attach(int session_descriptor, void *session_address, void *ring_address);
void ring_after_fork(void);
/* Kills this process if Warmbit has died. */
void ring_obey_end(void);
/* Before an exec of the recorder, so that the guard waits for it. */
void ring_begin_launch(void);
/* Waits until there is room for this many words, at most half of a small ring, and returns where they go. */
uint64_t *ring_reserve(size_t words);
/* The words up to `end` are written. */
void ring_publish(const uint64_t *end);
/* How many words come before this place in the room that was reserved. */
uint64_t ring_position(const uint64_t *place);
void ring_event_here(event_kind kind);

/* The rest is for a recorder that can skip. */

/* This many more instructions have run. Their words are published already, unless they were only counted. */
void ring_add_instructions(uint64_t count);
void ring_announce_string(uint64_t bytes);

typedef struct ring_order {
    bool skips;
    uint64_t instructions; /* For which that holds */
} ring_order;

/* What the reader wants next; waits if it has yet to decide. A skip ends `overrun` instructions early. */
ring_order ring_next_order(uint64_t overrun);

#endif
