/* The recorder is a Valgrind tool. It runs inside the recorded process, without libc. */
#ifndef RECORDER_RECORDER_H
#define RECORDER_RECORDER_H

#include "recorder/session.h"

#include <pub_tool_basics.h>
#include <pub_tool_tooliface.h>

enum {
    /* Only blocks that may lead backwards, or out of their own stretch of this many bytes, check for room in
     * the ring. No instruction records more than a dozen words per byte of its code. */
    UNCHECKED_BYTES = 4096,
    RING_SLACK_WORDS = 1 << 17,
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
                 const VexGuestExtents *extents, const VexArchInfo *host, IRType guest_word,
                 IRType host_word);

#endif
