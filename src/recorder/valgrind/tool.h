/* The recorder as a Valgrind tool. It runs inside the recorded process, without libc. */
#ifndef RECORDER_VALGRIND_TOOL_H
#define RECORDER_VALGRIND_TOOL_H

#include "recorder/catalogue.h"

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

/* tool.c */
code_origin origin_of_code(Addr address);

/* instrument.c */
IRSB *instrument(VgCallbackClosure *closure, IRSB *original, const VexGuestLayout *layout,
                 const VexGuestExtents *extents, const VexArchInfo *host, IRType guest_word,
                 IRType host_word);

/* strings.c: a repeated string instruction, which Valgrind runs as a loop. */
bool is_repeated_string(const uint8_t *code, size_t length);
/* These two are called from generated code, and return the new cursor. */
uint64_t *string_round_begins(uint64_t *cursor, uint64_t string_id);
uint64_t *string_round_accesses(uint64_t *cursor, uint64_t lines_id, uint64_t element_size, uint64_t first,
                                uint64_t second);

#endif
