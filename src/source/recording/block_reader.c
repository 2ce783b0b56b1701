#include "recorder/string_lines.h"
#include "source/recording/chunk_file.h"
#include "source/recording/stored_blocks.h"
#include "source/x86/x86.h"

#include <stdlib.h>
#include <string.h>

enum {
    LONGEST_INSTRUCTION = 32, /* A region's marker counts as one */
    ADDRESS_BITS = 57,        /* The widest of x86-64. Warming keeps flags above them. */
    MOST_ACCESSES = 1 << 26,  /* Of all blocks together, which the table counts in 32 bits */
};

typedef struct read_file {
    char *path;
    function_span *functions; /* It owns their names */
    size_t function_count, function_capacity;
} read_file;

typedef struct block_origin {
    uint64_t offset;
    size_t file; /* From 1 */
} block_origin;

struct block_reader {
    block_table *table;
    uint32_t next_id;
    block_origin *origins; /* By id */
    size_t origin_capacity;
    read_file *files;
    size_t file_count, file_capacity;
    uint64_t last_address, last_offset;
    recorded_block *recorded; /* Room for the largest */
};

block_reader *block_reader_new(block_table *table)
{
    const size_t largest = sizeof(recorded_block) +
                           MAX_BLOCK_INSTRUCTIONS * (sizeof(recorded_instruction) + LONGEST_INSTRUCTION);
    block_reader *const reader = allocate(1, sizeof *reader);
    *reader = (block_reader){.table = table, .next_id = FIRST_BLOCK_ID, .recorded = allocate(1, largest)};
    return reader;
}

void block_reader_free(block_reader *reader)
{
    for (size_t i = 0; i < reader->file_count; i++) {
        read_file *const file = &reader->files[i];
        for (size_t j = 0; j < file->function_count; j++)
            free((char *)file->functions[j].name);
        free(file->functions);
        free(file->path);
    }
    free(reader->files);
    free(reader->origins);
    free(reader->recorded);
    free(reader);
}

static bool take_file(block_reader *reader, field_reader *from)
{
    reader->files = reserve(reader->files, &reader->file_capacity, reader->file_count + 1, sizeof(read_file));
    reader->files[reader->file_count++].path = copy_text(fields_take_text(from));
    return true;
}

static bool take_function(block_reader *reader, field_reader *from)
{
    const size_t number = fields_take_at_most(from, reader->file_count);
    if (!number)
        return false;
    read_file *const file = &reader->files[number - 1];
    file->functions =
        reserve(file->functions, &file->function_capacity, file->function_count + 1, sizeof(function_span));
    function_span *const function = &file->functions[file->function_count++];
    function->offset = fields_take_integer(from);
    function->size = fields_take_integer(from);
    function->name = copy_text(fields_take_text(from));
    return true;
}

static bool take_instructions(recorded_block *recorded, field_reader *from)
{
    recorded->count = (uint8_t)fields_take_at_most(from, MAX_BLOCK_INSTRUCTIONS);
    for (size_t i = 0; i < recorded->count; i++) {
        const uint8_t *const bytes = fields_take_bytes(from, STORED_INSTRUCTION_BYTES);
        if (!bytes || !bytes[0] || bytes[0] > LONGEST_INSTRUCTION)
            return false;
        recorded->instructions[i] = (recorded_instruction){.length = bytes[0],
                                                           .loads = bytes[1],
                                                           .stores = bytes[2],
                                                           .load_size = bytes[3],
                                                           .store_size = bytes[4]};
        recorded->code_size = (uint16_t)(recorded->code_size + bytes[0]);
    }
    const uint8_t *const code = fields_take_bytes(from, recorded->code_size);
    if (code)
        memcpy(recorded->instructions + recorded->count, code, recorded->code_size);
    return code && recorded->count;
}

/* See string_lines.h. */
static bool fits_kind(const recorded_block *recorded)
{
    const uint32_t accesses = (uint32_t)recorded->instructions[0].loads + recorded->instructions[0].stores;
    if (recorded->kind == BLOCK_PLAIN)
        return true;
    return recorded->count == 1 &&
           (recorded->kind == BLOCK_STRING ? accesses == 0 : accesses > 0 && accesses <= STRING_OPERANDS);
}

static bool take_block(block_reader *reader, block_kind kind, field_reader *from)
{
    const size_t file = fields_take_at_most(from, reader->file_count);
    reader->last_address += (uint64_t)fields_take_signed(from);
    reader->last_offset += (uint64_t)fields_take_signed(from);
    recorded_block *const recorded = reader->recorded;
    *recorded =
        (recorded_block){.id = reader->next_id, .address = reader->last_address, .kind = (uint8_t)kind};
    if (!take_instructions(recorded, from) || !fits_kind(recorded) || recorded->address >> ADDRESS_BITS ||
        recorded->id == MAX_BLOCKS || reader->table->access_count > MOST_ACCESSES)
        return false;
    x86_decode_block(recorded, reader->table);
    reader->origins =
        reserve(reader->origins, &reader->origin_capacity, (size_t)recorded->id + 1, sizeof(block_origin));
    reader->origins[reader->next_id++] = (block_origin){.offset = reader->last_offset, .file = file};
    return true;
}

static bool take_definition(block_reader *reader, field_reader *from)
{
    switch (fields_take_integer(from)) {
    case DEFINE_FILE:
        return take_file(reader, from);
    case DEFINE_FUNCTION:
        return take_function(reader, from);
    case DEFINE_BLOCK:
        return take_block(reader, BLOCK_PLAIN, from);
    case DEFINE_STRING:
        return take_block(reader, BLOCK_STRING, from);
    case DEFINE_STRING_LINES:
        return take_block(reader, BLOCK_LINES, from);
    default:
        return false;
    }
}

bool block_reader_take(block_reader *reader, const field_list *chunk, failure *why)
{
    if (chunk->size && !x86_can_decode())
        return fail(why,
                    "this Warmbit was built with --disable-recorder, so it cannot decode a program's code");
    for (field_reader from = fields_read(chunk); from.left;)
        if (!take_definition(reader, &from) || from.is_bad)
            return fail_damaged(why, "it describes a block of code that cannot be");
    return true;
}

const block *block_reader_find(const block_reader *reader, uint32_t id)
{
    return id >= FIRST_BLOCK_ID && id < reader->next_id ? &reader->table->blocks[id] : NULL;
}

bool block_reader_locate(const block_reader *reader, uint32_t id, const char **file, uint64_t *offset)
{
    if (!block_reader_find(reader, id) || !reader->origins[id].file)
        return false;
    *file = reader->files[reader->origins[id].file - 1].path;
    *offset = reader->origins[id].offset;
    return true;
}

symbol_table *block_reader_symbols(const block_reader *reader, const char *file)
{
    for (size_t i = 0; i < reader->file_count; i++)
        if (!strcmp(reader->files[i].path, file))
            return symbols_from_spans(reader->files[i].functions, reader->files[i].function_count);
    return symbols_from_spans(NULL, 0);
}
