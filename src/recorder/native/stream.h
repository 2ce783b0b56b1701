/* What the program has done, on its way to the ring. It goes in batches, each of which is either recorded, as
 * words, or only counted. */
#ifndef NATIVE_STREAM_H
#define NATIVE_STREAM_H

#include "recorder/native/translate/cache.h"

void stream_init(void);
/* Begins a batch as the reader wants it, unless one is under way. While threads compete, all are recorded in
 * batches of one size, so that their turns end at the same places in every run. */
run_mode stream_go_on(bool threads_compete);
/* The tally passes to translated code and back. */
uint64_t stream_tally(void);
void stream_set_tally(uint64_t tally);
/* Ends the batch. */
void stream_flush(void);
void stream_flush_if_due(void);
void stream_announce_string(uint64_t bytes);
/* In the batches that have ended, of those that began while threads competed. */
uint64_t stream_contested_words(void);

/* The first instructions of a block that has faulted. Their accesses are written already. */
void stream_add_part(const translation *block, uint8_t count);

#endif
