/* Input that can be read again, so that every run of a program gets the same. A file is rewound; what comes
 * from a pipe or a terminal is copied to a temporary file as the program reads it. */
#ifndef SOURCE_LIVE_SPOOL_H
#define SOURCE_LIVE_SPOOL_H

#include "base/failure.h"

typedef struct spool spool;

/* `original` must stay open. NULL on failure. */
spool *spool_new(int original, failure *why);
void spool_free(spool *input);
/* A descriptor that gives the input from its start, until spool_end. Negative on failure. */
int spool_begin(spool *input, failure *why);
void spool_end(spool *input);

#endif
