/* A ChampSim trace as a source. It is read once, and never loops. */
#ifndef SOURCE_TRACE_TRACE_READER_H
#define SOURCE_TRACE_TRACE_READER_H

#include "source/source.h"
#include "source/trace/champsim.h"

/* The descriptor must stay open while the source does. `name` is for messages. NULL on failure. */
source *trace_open(int descriptor, const char *name, trace_layout layout, failure *why);

#endif
