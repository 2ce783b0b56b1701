/* Cuts a stretch off a stream of words. This loop sees every word of the run. */
#ifndef SOURCE_LIVE_CUT_H
#define SOURCE_LIVE_CUT_H

#include "source/source.h"

/* Takes whole blocks until `wanted` instructions, STRETCH_WORDS or the `available` words are reached. `ids`
 * has STRETCH_ROOM entries, and becomes the stretch's list of blocks. */
stretch cut_stretch(const uint64_t *words, size_t available, uint64_t wanted, uint32_t *ids);
/* The same without vector instructions. */
stretch cut_stretch_portable(const uint64_t *words, size_t available, uint64_t wanted, uint32_t *ids);

#endif
