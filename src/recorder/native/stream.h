/* The words that translated code has written, on their way to the ring, and those that the recorder adds. */
#ifndef NATIVE_STREAM_H
#define NATIVE_STREAM_H

#include "recorder/native/cache.h"

void stream_init(void);
void stream_flush(void);
void stream_flush_if_full(void);
/* Since the process began. */
uint64_t stream_words(void);

/* The first instructions of a block that has faulted. Their accesses are written already. */
void stream_add_part(const translation *block, uint8_t count);
/* A repeated string instruction, as far as it has come. */
void stream_add_string(const decoded *string, const integer_state *after, bool is_complete);

#endif
