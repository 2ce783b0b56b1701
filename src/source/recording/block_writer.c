#include "recorder/session.h"
#include "source/recording/stored_blocks.h"

#include <stdlib.h>
#include <string.h>

typedef struct written_file {
    char *path;
    symbol_table *symbols;
    bool *has_function; /* By its number among the symbols */
    size_t function_capacity;
} written_file;

struct block_writer {
    source *from;
    uint32_t *ids; /* By the source's; 0 until it is defined */
    size_t id_capacity;
    uint32_t next_id;
    written_file *files;
    size_t file_count, file_capacity;
    uint64_t last_address, last_offset;
};

/* Some instructions of a block that the source has recorded. */
typedef struct block_part {
    uint32_t id;
    uint8_t first, count;
    uint16_t offset; /* In bytes */
} block_part;

block_writer *block_writer_new(source *from)
{
    block_writer *const writer = allocate(1, sizeof *writer);
    *writer = (block_writer){.from = from, .next_id = FIRST_BLOCK_ID};
    return writer;
}

void block_writer_free(block_writer *writer)
{
    for (size_t i = 0; i < writer->file_count; i++) {
        free(writer->files[i].path);
        symbols_free(writer->files[i].symbols);
        free(writer->files[i].has_function);
    }
    free(writer->files);
    free(writer->ids);
    free(writer);
}

/* Any block will do that has the same instructions in the same place. A run has only a few pieces. */
static bool find_piece(const block_table *table, const block *piece, block_part *found)
{
    for (uint32_t id = FIRST_BLOCK_ID; id < table->capacity; id++) {
        const block *const whole = &table->blocks[id];
        uint16_t offset = 0;
        for (uint8_t first = 0;
             piece->address - whole->address < whole->size && first + piece->count <= whole->count;
             offset = (uint16_t)(offset + whole->instructions[first++].length))
            if (whole->address + offset == piece->address &&
                !memcmp(whole->instructions + first, piece->instructions,
                        piece->count * sizeof(instruction))) {
                *found = (block_part){.id = id, .first = first, .count = piece->count, .offset = offset};
                return true;
            }
    }
    return false;
}

/* From 1. */
static size_t define_file(block_writer *writer, const char *path, field_list *chunk)
{
    for (size_t number = writer->file_count; number > 0; number--)
        if (!strcmp(writer->files[number - 1].path, path))
            return number;
    writer->files =
        reserve(writer->files, &writer->file_capacity, writer->file_count + 1, sizeof(written_file));
    writer->files[writer->file_count] =
        (written_file){.path = copy_text(path), .symbols = symbols_of(writer->from, path)};
    fields_put_integer(chunk, DEFINE_FILE);
    fields_put_text(chunk, path);
    return ++writer->file_count;
}

static void define_function(block_writer *writer, size_t file_number, uint64_t offset, field_list *chunk)
{
    written_file *const file = &writer->files[file_number - 1];
    function_span function;
    size_t number;
    if (!symbols_find_span(file->symbols, offset, &function, &number))
        return;
    file->has_function = reserve(file->has_function, &file->function_capacity, number + 1, sizeof(bool));
    if (file->has_function[number])
        return;
    file->has_function[number] = true;
    fields_put_integer(chunk, DEFINE_FUNCTION);
    fields_put_integer(chunk, file_number);
    fields_put_integer(chunk, function.offset);
    fields_put_integer(chunk, function.size);
    fields_put_text(chunk, function.name);
}

static void define_part(block_writer *writer, block_part part, field_list *chunk)
{
    static const definition_tag tags[] = {
        [BLOCK_PLAIN] = DEFINE_BLOCK, [BLOCK_STRING] = DEFINE_STRING, [BLOCK_LINES] = DEFINE_STRING_LINES};
    source *const from = writer->from;
    const recorded_block *const whole = from->type->recorded(from, part.id);
    const uint64_t address = whole->address + part.offset;
    const char *path;
    uint64_t offset = writer->last_offset;
    size_t file = 0;
    if (from->type->locate && from->type->locate(from, part.id, &path, &offset)) {
        offset += part.offset;
        file = define_file(writer, path, chunk);
        define_function(writer, file, offset, chunk);
    }
    fields_put_integer(chunk, tags[whole->kind]);
    fields_put_integer(chunk, file);
    fields_put_signed(chunk, (int64_t)(address - writer->last_address));
    fields_put_signed(chunk, (int64_t)(offset - writer->last_offset));
    writer->last_address = address;
    writer->last_offset = offset;
    fields_put_integer(chunk, part.count);
    size_t size = 0;
    for (size_t i = 0; i < part.count; i++) {
        const recorded_instruction *const one = &whole->instructions[part.first + i];
        const uint8_t bytes[STORED_INSTRUCTION_BYTES] = {one->length, one->loads, one->stores, one->load_size,
                                                         one->store_size};
        fields_put_bytes(chunk, bytes, sizeof bytes);
        size += one->length;
    }
    fields_put_bytes(chunk, recorded_code(whole) + part.offset, size);
}

static bool define(block_writer *writer, uint32_t source_id, field_list *chunk, failure *why)
{
    const block_table *const table = &writer->from->table;
    if (!writer->from->type->recorded)
        return fail(why, "only a running program's code can be recorded");
    if (writer->next_id == MAX_BLOCKS)
        return fail(why, "it would hold more than %d different blocks of code, which is the limit",
                    MAX_BLOCKS);
    block_part part = {.id = source_id,
                       .count = source_id < table->capacity ? table->blocks[source_id].count : 0};
    if (!part.count || (source_id < FIRST_BLOCK_ID && !find_piece(table, &table->blocks[source_id], &part)))
        return fail(why, "the recorder ran a block that it had not described");
    define_part(writer, part, chunk);
    return true;
}

uint32_t block_writer_define(block_writer *writer, uint32_t source_id, field_list *chunk, failure *why)
{
    if (source_id < writer->id_capacity && writer->ids[source_id])
        return writer->ids[source_id];
    if (!define(writer, source_id, chunk, why))
        return 0;
    writer->ids = reserve(writer->ids, &writer->id_capacity, (size_t)source_id + 1, sizeof(uint32_t));
    if (source_id >= FIRST_BLOCK_ID)
        writer->ids[source_id] = writer->next_id;
    return writer->next_id++;
}
