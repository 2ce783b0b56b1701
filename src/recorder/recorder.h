/* The recorder is a Valgrind tool. It runs inside the recorded process, without libc. */
#ifndef RECORDER_RECORDER_H
#define RECORDER_RECORDER_H

#include "recorder/session.h"

#include <pub_tool_basics.h>
#include <pub_tool_tooliface.h>

enum {
    /* Valgrind returns to its scheduler at least once in this many blocks (SCHEDULING_QUANTUM). */
    QUANTUM_BLOCKS = 100000,
    /* Blocks of up to this many words therefore need not check for room in the ring; only longer ones do. */
    UNCHECKED_WORDS = 8,
    MAX_BLOCK_WORDS = 1 << 15,
    RING_SLACK_WORDS = QUANTUM_BLOCKS * UNCHECKED_WORDS + MAX_BLOCK_WORDS,
    /* Where generated code keeps its place in the ring: offsets into the thread's first shadow state. */
    CURSOR_OFFSET = 0,
    LIMIT_OFFSET = 8,
};

/* ring.c: this process's side of the session. */
extern session *shared;
void ring_attach(Int session_descriptor);
void ring_after_fork(ThreadId thread);
void ring_resume(ThreadId thread, ULong blocks_done);
void ring_pause(ThreadId thread, ULong blocks_done);
void ring_event_here(event_kind kind);

/* catalogue.c: the blocks known to the session. */
uint32_t catalogue_block(Addr address, const recorded_instruction *instructions, uint16_t count);

/* instrument.c */
IRSB *instrument(VgCallbackClosure *closure, IRSB *original, const VexGuestLayout *layout,
                 const VexGuestExtents *extents, const VexArchInfo *host, IRType guest_word, IRType host_word);

#endif
