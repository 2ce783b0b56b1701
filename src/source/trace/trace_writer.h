/* Writes an execution as a ChampSim trace. The file's name picks the compression, as ChampSim expects. */
#ifndef SOURCE_TRACE_TRACE_WRITER_H
#define SOURCE_TRACE_TRACE_WRITER_H

#include "source/source.h"

typedef struct trace_writer trace_writer;

/* NULL on failure. */
trace_writer *trace_writer_open(const char *path, failure *why);
bool trace_writer_add(trace_writer *writer, const stretch *code, const block_table *table, failure *why);
/* As opposed to a pipe or a device, which has received what was added already. */
bool trace_writer_is_file(const trace_writer *writer);
/* Puts the file in place. */
bool trace_writer_commit(trace_writer *writer, failure *why);
/* Those beyond what a record holds, as of a gather or a long string instruction. */
uint64_t trace_writer_lost_accesses(const trace_writer *writer);
/* Leaves no file unless it was committed. */
void trace_writer_free(trace_writer *writer);

#endif
