/* A running program as a source. */
#ifndef SOURCE_LIVE_H
#define SOURCE_LIVE_H

#include "source/source.h"

/* `input` and `output` replace the program's standard input, and its output and errors, unless negative. */
source *live_open(char *const *arguments, int input, int output, failure *why);

#endif
