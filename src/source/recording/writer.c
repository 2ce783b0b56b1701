#include "source/recording/writer.h"

#include "base/conveyor.h"
#include "base/interrupt.h"
#include "base/output_file.h"
#include "source/live/cut.h"
#include "source/recording/chunk_file.h"
#include "source/recording/little_endian.h"
#include "source/recording/stored_blocks.h"
#include "source/recording/word_codec.h"

#include <stdatomic.h>
#include <stdlib.h>

enum {
    /* Longer segments compress a little better, but fall out of the host's caches. */
    SEGMENT_WORDS = 1 << 18,
    SEGMENT_BYTES = 1 << 20, /* Of blocks and records */
    DRAFTS = 4,
};

_Static_assert(SEGMENT_WORDS + STRETCH_ROOM <= MOST_SEGMENT_WORDS, "the last stretch fits");

/* A segment on its way to the file. */
typedef struct draft {
    segment_words code;
    field_list chunks[SEGMENT_CHUNKS];
} draft;

/* Where one of the source's blocks stands in a cast. */
typedef struct cast_place {
    uint32_t segment; /* From 1 */
    uint32_t place;
} cast_place;

struct recording_writer {
    char *path;
    source *from;
    block_writer *blocks;
    field_list summary;
    size_t summary_count;
    cast_place *places; /* By the source's id */
    size_t place_capacity;
    uint64_t run_space, run_words; /* Code that has no record yet */
    uint32_t sent;
    bool has_failed;
    failure why;
    uint32_t ids[STRETCH_ROOM];
    draft drafts[DRAFTS];
    conveyor *belt;

    /* The other thread's, until the conveyor has finished */
    output_file file;
    chunk_writer *chunks;
    word_tables tables;
    failure storing_why;
    atomic_bool has_storing_failed;
};

static void store_segment(void *context, void *item)
{
    recording_writer *const writer = context;
    draft *const segment = *(draft **)item;
    bool good = !writer->has_storing_failed &&
                (words_encode(&writer->tables, &segment->code, segment->chunks) ||
                 fail(&writer->storing_why, "the recorder's words do not match its blocks"));
    for (size_t i = 0; i < SEGMENT_CHUNKS; i++) {
        good = good && chunk_write(writer->chunks, &segment->chunks[i], &writer->storing_why);
        segment->chunks[i].size = 0;
    }
    segment->code.word_count = segment->code.cast_count = 0;
    writer->has_storing_failed = !good;
}

static draft *current_draft(recording_writer *writer)
{
    return &writer->drafts[writer->sent % DRAFTS];
}

/* Waits until the other thread is done with it. */
static void begin_draft(recording_writer *writer)
{
    *(draft **)conveyor_next(writer->belt) = current_draft(writer);
}

recording_writer *recording_create(const char *path, source *from, failure *why)
{
    output_file file;
    if (!output_open(&file, path, why))
        return NULL;
    recording_writer *const writer = allocate(1, sizeof *writer);
    writer->path = copy_text(path);
    writer->from = from;
    writer->blocks = block_writer_new(from);
    writer->file = file;
    writer->chunks = chunk_writer_new(file.stream);
    writer->belt = conveyor_new(DRAFTS, sizeof(draft *), store_segment, writer);
    begin_draft(writer);
    return writer;
}

static bool is_sound(const recording_writer *writer, failure *why)
{
    if (!writer->has_failed && !writer->has_storing_failed)
        return true;
    *why = writer->has_failed ? writer->why : writer->storing_why;
    return fail_at(why, "cannot write %s", writer->path);
}

static void end_run(recording_writer *writer)
{
    if (!writer->run_words)
        return;
    field_list *const records = &current_draft(writer)->chunks[CHUNK_RECORDS];
    fields_put_integer(records, TAG_CODE);
    fields_put_integer(records, writer->run_space >> SPACE_SHIFT);
    fields_put_integer(records, writer->run_words);
    writer->run_words = 0;
}

static size_t listed_bytes(const draft *segment)
{
    return segment->chunks[CHUNK_BLOCKS].size + segment->chunks[CHUNK_RECORDS].size;
}

static void end_segment(recording_writer *writer)
{
    end_run(writer);
    if (writer->has_failed || !listed_bytes(current_draft(writer)))
        return;
    conveyor_send(writer->belt);
    writer->sent++;
    begin_draft(writer);
}

/* Makes room for a stretch with this many blocks, or for a record. */
static draft *draft_with_room(recording_writer *writer, size_t blocks)
{
    const draft *const segment = current_draft(writer);
    if (segment->code.word_count >= SEGMENT_WORDS || listed_bytes(segment) >= SEGMENT_BYTES ||
        segment->code.cast_count + blocks > MOST_SEGMENT_BLOCKS)
        end_segment(writer);
    return current_draft(writer);
}

static uint32_t define_block(recording_writer *writer, uint32_t source_id)
{
    field_list *const chunk = &current_draft(writer)->chunks[CHUNK_BLOCKS];
    const uint32_t id =
        writer->has_failed ? 0 : block_writer_define(writer->blocks, source_id, chunk, &writer->why);
    writer->has_failed = !id;
    return id;
}

static __attribute__((noinline)) bool add_to_cast(recording_writer *writer, uint32_t source_id)
{
    const uint32_t id = define_block(writer, source_id);
    if (!id)
        return false;
    const block *const described = &writer->from->table.blocks[source_id];
    segment_words *const code = &current_draft(writer)->code;
    writer->places =
        reserve(writer->places, &writer->place_capacity, (size_t)source_id + 1, sizeof(cast_place));
    /* The reader's own ids stand for a different piece each time. */
    writer->places[source_id] = (cast_place){.segment = source_id < FIRST_BLOCK_ID ? 0 : writer->sent + 1,
                                             .place = (uint32_t)code->cast_count};
    code->cast = reserve(code->cast, &code->cast_capacity, code->cast_count + 1, sizeof(cast_member));
    code->cast[code->cast_count++] =
        (cast_member){.id = id,
                      .accesses = described->accesses,
                      .instructions = is_string_lines(described) ? 0 : described->count};
    return true;
}

static void add_stretch(recording_writer *writer, const stretch *added, uint64_t space)
{
    draft *const segment = draft_with_room(writer, added->block_count);
    field_list *const path = &segment->chunks[CHUNK_PATH];
    uint8_t *const steps = fields_room(path, 2 * added->block_count);
    const uint32_t number = writer->sent + 1;
    for (size_t i = 0, count = added->block_count; i < count; i++) {
        const uint32_t id = writer->ids[i];
        if (__builtin_expect(id >= writer->place_capacity || writer->places[id].segment != number, 0) &&
            !add_to_cast(writer, id))
            return;
        store_little(steps + 2 * i, writer->places[id].place, 2);
    }
    path->size += 2 * added->block_count;

    segment_words *const code = &segment->code;
    code->words =
        reserve(code->words, &code->word_capacity, code->word_count + added->word_count, sizeof(uint64_t));
    memcpy(code->words + code->word_count, added->words, added->word_count * sizeof(uint64_t));
    code->word_count += added->word_count;
    if (space != writer->run_space)
        end_run(writer);
    writer->run_space = space;
    writer->run_words += added->word_count;
}

bool recording_add_code(recording_writer *writer, const stretch *code, failure *why)
{
    /* Cut anew, so that any number of words will do, with or without their ids. */
    for (size_t done = 0; done < code->word_count && !writer->has_failed;) {
        const stretch part =
            cut_stretch(code->words + done, code->word_count - done, UINT64_MAX, writer->ids);
        add_stretch(writer, &part, code->space);
        done += part.word_count;
    }
    return is_sound(writer, why);
}

static void put_record(field_list *list, uint32_t type, const field_list *fields)
{
    fields_put_integer(list, (uint64_t)FIRST_RECORD_TAG + type);
    fields_put_integer(list, fields->size);
    fields_put_bytes(list, fields->bytes, fields->size);
}

void recording_add_record(recording_writer *writer, uint32_t type, const field_list *fields)
{
    if (writer->has_failed)
        return;
    end_run(writer);
    put_record(&draft_with_room(writer, 0)->chunks[CHUNK_RECORDS], type, fields);
}

void recording_add_summary(recording_writer *writer, uint32_t type, const field_list *fields)
{
    if (writer->has_failed)
        return;
    put_record(&writer->summary, type, fields);
    writer->has_failed = ++writer->summary_count > MOST_SUMMARY_RECORDS;
    if (writer->has_failed)
        failure_set(&writer->why, EXIT_WARMBIT_FAILED, "its summary has more than %d records",
                    MOST_SUMMARY_RECORDS);
}

uint32_t recording_add_block(recording_writer *writer, uint32_t source_id)
{
    draft_with_room(writer, 0);
    return define_block(writer, source_id);
}

uint32_t recording_mark(recording_writer *writer)
{
    end_segment(writer);
    return writer->sent;
}

bool recording_commit(recording_writer *writer, uint64_t *identity, failure *why)
{
    end_segment(writer);
    conveyor_finish(writer->belt);
    bool good = is_sound(writer, why) && (chunk_write(writer->chunks, &writer->summary, why) ||
                                          fail_at(why, "cannot write %s", writer->path));
    if (good && interrupt_signal())
        good = fail_with(why, EXIT_SIGNAL_BASE + interrupt_signal(), "interrupted, so %s was not written",
                         writer->path);
    if (good) {
        const uint64_t checksum = chunk_writer_finish(writer->chunks);
        if (identity)
            *identity = checksum;
        good = output_commit(&writer->file, why);
    }
    recording_discard(writer);
    return good;
}

void recording_discard(recording_writer *writer)
{
    if (!writer)
        return;
    conveyor_free(writer->belt);
    for (size_t i = 0; i < DRAFTS; i++) {
        segment_words_release(&writer->drafts[i].code);
        for (size_t j = 0; j < SEGMENT_CHUNKS; j++)
            fields_release(&writer->drafts[i].chunks[j]);
    }
    word_tables_release(&writer->tables);
    chunk_writer_free(writer->chunks);
    output_discard(&writer->file);
    block_writer_free(writer->blocks);
    fields_release(&writer->summary);
    free(writer->places);
    free(writer->path);
    free(writer);
}
