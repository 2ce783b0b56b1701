/* Reads a recording as a stream. Its memory grows with the program's code and the index, and no further.
 *
 * Whatever the file holds, a stretch has whole blocks that are in the table, with the words that they should
 * have. The fields of the caller's own records are for the caller to check. */
#ifndef SOURCE_RECORDING_READER_H
#define SOURCE_RECORDING_READER_H

#include "source/recording/fields.h"
#include "source/symbols.h"

typedef struct recording_reader recording_reader;

typedef struct stored_record {
    uint32_t type;
    field_reader fields;
} stored_record;

typedef struct recording_facts {
    uint64_t identity; /* A checksum of all that it holds */
    uint64_t file_size;
    const stored_record *summary; /* In the order written */
    size_t summary_count;
} recording_facts;

/* By its first bytes, so a damaged or newer one counts too. The file's position stays. A pipe is none. */
bool is_recording(int descriptor);

/* Reads only the index and the summary. The descriptor must stay open while the reader does; several readers
 * may share it. `name` is for messages. Blocks are put in `table`, which may be NULL if only the facts are
 * wanted. NULL on failure. */
recording_reader *recording_open(int descriptor, const char *name, block_table *table, failure *why);
void recording_close(recording_reader *reader);
/* Valid while the reader is. */
const recording_facts *recording_facts_of(const recording_reader *reader);

typedef enum entry_kind { ENTRY_CODE, ENTRY_RECORD, ENTRY_END } entry_kind;

/* Valid until the next is asked for. The words of a lasting stretch outlast that, and any seek. */
typedef struct recording_entry {
    entry_kind kind;
    stretch code;
    stored_record record;
} recording_entry;

/* Code is cut as a source's `next` cuts it: after `wanted` instructions, unless a break comes first. It has a
 * block at least. After a failure the reader can only be closed. */
bool recording_next(recording_reader *reader, uint64_t wanted, recording_entry *found, failure *why);
/* Forward or back, to what recording_mark gave, or to 0 for the start. Of what lies between it reads the
 * blocks.
 */
bool recording_seek(recording_reader *reader, uint64_t mark, failure *why);
/* Puts all blocks in the table, also those that the stream has not reached. */
bool recording_load_blocks(recording_reader *reader, failure *why);

/* To check an id from one of the caller's records. */
bool recording_has_block(const recording_reader *reader, uint64_t id);
/* For a source's `locate` and `symbols`. They know the blocks in the table. */
bool recording_locate(const recording_reader *reader, uint32_t id, const char **file, uint64_t *offset);
symbol_table *recording_symbols(const recording_reader *reader, const char *file);
/* Says that the file is damaged, for a fault that the caller finds. Always false. */
bool recording_refuse(const recording_reader *reader, const char *fault, failure *why);

#endif
