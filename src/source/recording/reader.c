#include "source/recording/reader.h"

#include "source/live/cut.h"
#include "source/recording/read_ahead.h"
#include "source/recording/stored_blocks.h"

#include <stdlib.h>

typedef struct held_segment {
    const decoded_segment *segment;
    uint64_t needed_until; /* By its lasting stretches, in words handed out */
} held_segment;

struct recording_reader {
    char *name;
    chunk_index index;
    uint32_t segment_count;
    chunk_reader *chunks;
    field_list summary_bytes, block_bytes;
    stored_record *summary;
    recording_facts facts;
    block_reader *blocks;
    uint32_t segments_with_blocks; /* Theirs are in the table */
    read_ahead *ahead;             /* NULL until the stream is read */

    uint32_t next_segment;
    held_segment current, past[MOST_HELD_SEGMENTS - 1];
    size_t past_count;
    field_reader records;      /* The rest of the current segment's */
    size_t next_word, run_end; /* In its words. The run is the last record of code. */
    uint64_t space, words_handed_out;
    uint32_t ids[STRETCH_ROOM];
};

bool is_recording(int descriptor)
{
    return has_chunk_heading(descriptor);
}

static bool name_file(const recording_reader *reader, failure *why)
{
    return fail_at(why, "cannot read the recording %s", reader->name);
}

bool recording_refuse(const recording_reader *reader, const char *fault, failure *why)
{
    return fail_damaged(why, "%s", fault) || name_file(reader, why);
}

static bool take_record(field_reader *from, uint64_t tag, stored_record *found)
{
    const size_t size = fields_take_at_most(from, from->left);
    *found = (stored_record){.type = (uint32_t)(tag - FIRST_RECORD_TAG),
                             .fields = {.next = fields_take_bytes(from, size), .left = size}};
    return !from->is_bad && tag - FIRST_RECORD_TAG <= UINT32_MAX;
}

static bool read_summary(recording_reader *reader, failure *why)
{
    if (reader->index.count % SEGMENT_CHUNKS != 1)
        return fail_damaged(why, "it has the wrong number of chunks");
    if (!chunk_read(reader->chunks, reader->index.count - 1, &reader->summary_bytes, why))
        return false;
    size_t count = 0, capacity = 0;
    for (field_reader from = fields_read(&reader->summary_bytes); from.left; count++) {
        reader->summary = reserve(reader->summary, &capacity, count + 1, sizeof(stored_record));
        if (count == MOST_SUMMARY_RECORDS ||
            !take_record(&from, fields_take_integer(&from), &reader->summary[count]))
            return fail_damaged(why, "its summary cannot be decoded");
    }
    reader->facts = (recording_facts){.identity = reader->index.identity,
                                      .file_size = reader->index.file_size,
                                      .summary = reader->summary,
                                      .summary_count = count};
    reader->segment_count = reader->index.count / SEGMENT_CHUNKS;
    return true;
}

recording_reader *recording_open(int descriptor, const char *name, block_table *table, failure *why)
{
    recording_reader *const reader = allocate(1, sizeof *reader);
    reader->name = copy_text(name);
    reader->chunks = chunk_reader_new(&reader->index);
    reader->blocks = block_reader_new(table);
    if (chunk_index_read(&reader->index, descriptor, why) && read_summary(reader, why))
        return reader;
    name_file(reader, why);
    recording_close(reader);
    return NULL;
}

void recording_close(recording_reader *reader)
{
    if (!reader)
        return;
    read_ahead_free(reader->ahead);
    block_reader_free(reader->blocks);
    chunk_reader_free(reader->chunks);
    chunk_index_release(&reader->index);
    fields_release(&reader->summary_bytes);
    fields_release(&reader->block_bytes);
    free(reader->summary);
    free(reader->name);
    free(reader);
}

const recording_facts *recording_facts_of(const recording_reader *reader)
{
    return &reader->facts;
}

static bool load_blocks(recording_reader *reader, uint32_t segments, failure *why)
{
    for (; reader->segments_with_blocks < segments; reader->segments_with_blocks++) {
        const uint32_t number = reader->segments_with_blocks * SEGMENT_CHUNKS + CHUNK_BLOCKS;
        if (!chunk_read(reader->chunks, number, &reader->block_bytes, why) ||
            !block_reader_take(reader->blocks, &reader->block_bytes, why))
            return false;
    }
    return true;
}

bool recording_load_blocks(recording_reader *reader, failure *why)
{
    return load_blocks(reader, reader->segment_count, why) || name_file(reader, why);
}

static void give_back_unneeded(recording_reader *reader)
{
    size_t kept = 0;
    for (size_t i = 0; i < reader->past_count; i++)
        if (reader->past[i].needed_until >= reader->words_handed_out)
            reader->past[kept++] = reader->past[i];
        else
            read_ahead_give_back(reader->ahead, reader->past[i].segment);
    reader->past_count = kept;
}

/* A segment has lasting stretches only if there is room for it among the past ones. */
static void leave_segment(recording_reader *reader)
{
    if (reader->current.needed_until)
        reader->past[reader->past_count++] = reader->current;
    else if (reader->current.segment)
        read_ahead_give_back(reader->ahead, reader->current.segment);
    reader->current = (held_segment){0};
    reader->records = (field_reader){0};
    reader->next_word = reader->run_end = 0;
}

static bool is_true_to_blocks(const recording_reader *reader, const segment_words *code)
{
    for (size_t i = 0; i < code->cast_count; i++) {
        const cast_member *const member = &code->cast[i];
        const block *const known = block_reader_find(reader->blocks, member->id);
        if (!known || member->accesses != known->accesses ||
            member->instructions != (is_string_lines(known) ? 0 : known->count))
            return false;
    }
    return true;
}

static bool enter_segment(recording_reader *reader, failure *why)
{
    if (!reader->ahead)
        reader->ahead = read_ahead_new(&reader->index);
    const uint32_t number = reader->next_segment++;
    const decoded_segment *const segment =
        load_blocks(reader, number + 1, why) ? read_ahead_take(reader->ahead, number, why) : NULL;
    if (!segment)
        return false;
    reader->current.segment = segment;
    reader->records = fields_read(&segment->records);
    return is_true_to_blocks(reader, &segment->code) ||
           fail_damaged(why, "its code does not match its blocks");
}

static bool begin_run(recording_reader *reader)
{
    const segment_words *const code = &reader->current.segment->code;
    reader->space = fields_take_at_most(&reader->records, SPACES - 1) << SPACE_SHIFT;
    reader->run_end += fields_take_at_most(&reader->records, code->word_count - reader->run_end);
    return !reader->records.is_bad &&
           (reader->run_end == code->word_count || is_header(code->words[reader->run_end]));
}

static stretch take_code(recording_reader *reader, uint64_t wanted)
{
    stretch found = cut_stretch(reader->current.segment->code.words + reader->next_word,
                                reader->run_end - reader->next_word, wanted ? wanted : 1, reader->ids);
    found.space = reader->space;
    found.is_lasting = reader->past_count < COUNT_OF(reader->past);
    if (found.is_lasting)
        reader->current.needed_until = reader->words_handed_out + LASTING_WORDS;
    reader->next_word += found.word_count;
    reader->words_handed_out += found.word_count;
    return found;
}

static bool find_entry(recording_reader *reader, uint64_t wanted, recording_entry *found, failure *why)
{
    while (reader->next_word == reader->run_end) {
        if (reader->records.left) {
            const uint64_t tag = fields_take_integer(&reader->records);
            if (!(tag == TAG_CODE ? begin_run(reader) : take_record(&reader->records, tag, &found->record)))
                return fail_damaged(why, "its records cannot be decoded");
            if (tag == TAG_CODE)
                continue;
            found->kind = ENTRY_RECORD;
            return true;
        }
        if (reader->current.segment && reader->run_end != reader->current.segment->code.word_count)
            return fail_damaged(why, "it has code that no record accounts for");
        leave_segment(reader);
        if (reader->next_segment == reader->segment_count)
            return true;
        if (!enter_segment(reader, why))
            return false;
    }
    *found = (recording_entry){.kind = ENTRY_CODE, .code = take_code(reader, wanted)};
    return true;
}

bool recording_next(recording_reader *reader, uint64_t wanted, recording_entry *found, failure *why)
{
    *found = (recording_entry){.kind = ENTRY_END};
    give_back_unneeded(reader);
    return find_entry(reader, wanted, found, why) || name_file(reader, why);
}

bool recording_seek(recording_reader *reader, uint64_t mark, failure *why)
{
    if (mark > reader->segment_count)
        return recording_refuse(reader, "it points to a place beyond its end", why);
    leave_segment(reader);
    reader->next_segment = (uint32_t)mark;
    return load_blocks(reader, reader->next_segment, why) || name_file(reader, why);
}

bool recording_has_block(const recording_reader *reader, uint64_t id)
{
    return id < MAX_BLOCKS && block_reader_find(reader->blocks, (uint32_t)id);
}

bool recording_locate(const recording_reader *reader, uint32_t id, const char **file, uint64_t *offset)
{
    return block_reader_locate(reader->blocks, id, file, offset);
}

symbol_table *recording_symbols(const recording_reader *reader, const char *file)
{
    return block_reader_symbols(reader->blocks, file);
}
