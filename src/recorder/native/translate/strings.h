/* The words of repeated string instructions, which run as they are and are accounted for afterwards. */
#ifndef NATIVE_STRINGS_H
#define NATIVE_STRINGS_H

#include "recorder/native/translate/cache.h"

/* Adds to the stream as much as the block's instruction has done. */
void strings_record(const translation *block, const integer_state *after, bool is_complete);

#endif
