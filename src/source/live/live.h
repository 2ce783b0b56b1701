/* A running program as a source. */
#ifndef SOURCE_LIVE_LIVE_H
#define SOURCE_LIVE_LIVE_H

#include "source/live/recorders.h"
#include "source/source.h"

/* `input` and `output` replace the program's standard input, and its output and errors, unless negative. */
source *live_open(char *const *arguments, recording_options how, int input, int output, failure *why);

#endif
