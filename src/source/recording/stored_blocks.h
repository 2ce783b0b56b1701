/* Blocks in a recording: the program's own bytes and what the recorder saw of their accesses, so that each
 * release decodes them in its own way. Their files and functions are stored with them.
 *
 * A chunk of blocks is a row of definitions. Files and blocks are numbered in the order in which they come,
 * so a recording's ids are not its source's. */
#ifndef SOURCE_RECORDING_STORED_BLOCKS_H
#define SOURCE_RECORDING_STORED_BLOCKS_H

#include "source/recording/fields.h"
#include "source/symbols.h"

typedef enum definition_tag {
    DEFINE_FILE,     /* Its path */
    DEFINE_FUNCTION, /* File, offset, size, name */
    /* The last three: file (0 for none), the steps from the last block's address and offset, the number of
     * instructions, each one's length, loads, stores, load size and store size in a byte apiece, and the code
     */
    DEFINE_BLOCK,
    DEFINE_STRING,
    DEFINE_STRING_LINES,
} definition_tag;

enum { STORED_INSTRUCTION_BYTES = 5 };

typedef struct block_writer block_writer;

block_writer *block_writer_new(source *from);
/* The recording's id for one of the source's blocks. If the block is new, its definition is added to `chunk`.
 * A piece of a block is new each time. 0 if it cannot be stored. */
uint32_t block_writer_define(block_writer *writer, uint32_t source_id, field_list *chunk, failure *why);
void block_writer_free(block_writer *writer);

typedef struct block_reader block_reader;

block_reader *block_reader_new(block_table *table);
/* Chunks must come in order, and once each. */
bool block_reader_take(block_reader *reader, const field_list *chunk, failure *why);
/* NULL unless it has been defined. */
const block *block_reader_find(const block_reader *reader, uint32_t id);
bool block_reader_locate(const block_reader *reader, uint32_t id, const char **file, uint64_t *offset);
symbol_table *block_reader_symbols(const block_reader *reader, const char *file);
void block_reader_free(block_reader *reader);

#endif
