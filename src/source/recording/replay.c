#include "source/recording/replay.h"

#include "base/interrupt.h"
#include "source/recording/reader.h"

#include <stdlib.h>

typedef struct replay {
    source base;
    recording_reader *reader;
    const recorded_run *run;
    uint64_t instructions; /* In the region so far */
    bool is_inside, awaits_restart;
    segment_turn turn;
} replay;

static bool read_contents(const recording_reader *reader, recording_contents *contents, failure *why)
{
    const recording_facts *const facts = recording_facts_of(reader);
    contents->identity = facts->identity;
    contents->file_size = facts->file_size;
    for (const stored_record *one = facts->summary; one < facts->summary + facts->summary_count; one++)
        if (one->type == RECORD_RUN)
            return take_recorded_run(one->fields, &contents->run) ||
                   recording_refuse(reader, "its summary makes no sense", why);
    return recording_refuse(reader, "it has no summary of its run", why);
}

recording_contents *recording_contents_read(int descriptor, const char *name, failure *why)
{
    recording_reader *const reader = recording_open(descriptor, name, NULL, why);
    if (!reader)
        return NULL;
    recording_contents *const contents = allocate(1, sizeof *contents);
    const bool good = read_contents(reader, contents, why);
    recording_close(reader);
    if (good)
        return contents;
    recording_contents_free(contents);
    return NULL;
}

void recording_contents_free(recording_contents *old)
{
    if (old)
        recorded_run_release(&old->run);
    free(old);
}

static bool read_turn(replay *own, field_reader fields, stretch *found, failure *why)
{
    const uint64_t *const label = &own->turn.glimpse.label;
    if (!take_turn(fields, &own->turn) || (*label && !recording_has_block(own->reader, *label)))
        return recording_refuse(own->reader, "a segment's plan makes no sense", why);
    if (has_windows(own->run) && !own->awaits_restart)
        *found = (stretch){.kind = STRETCH_TURN, .turn = &own->turn};
    return true;
}

static bool read_count(const replay *own, field_reader fields, stretch *found, failure *why)
{
    *found = (stretch){.kind = STRETCH_COUNTED, .instructions = fields_take_at_most(&fields, MOST_COUNTED)};
    return (found->instructions && (has_windows(own->run) || !own->is_inside || own->awaits_restart)) ||
           recording_refuse(own->reader, "a count of instructions makes no sense", why);
}

/* Leaves `found` empty if there is nothing to hand on. A later version may add records that can be passed
 * over. */
static bool read_record(replay *own, stored_record record, stretch *found, failure *why)
{
    if (record.type == RECORD_TURN)
        return read_turn(own, record.fields, found, why);
    if (record.type == RECORD_COUNTED)
        return read_count(own, record.fields, found, why);
    if (record.type == RECORD_INSIDE || record.type == RECORD_OUTSIDE)
        own->is_inside = record.type == RECORD_INSIDE;
    own->awaits_restart &= record.type != RECORD_RESTART;
    return true;
}

static bool next(source *from, uint64_t wanted, stretch *found, failure *why)
{
    replay *const own = (replay *)from;
    for (*found = (stretch){0}; found->kind == STRETCH_CODE && !found->word_count;) {
        recording_entry entry = {.kind = ENTRY_END};
        if (!interrupt_signal() && !recording_next(own->reader, wanted, &entry, why))
            return false;
        if (entry.kind == ENTRY_RECORD && !read_record(own, entry.record, found, why))
            return false;
        if (entry.kind != ENTRY_RECORD)
            *found = entry.kind == ENTRY_CODE ? entry.code : (stretch){.kind = STRETCH_END};
    }
    found->is_outside = !own->is_inside || own->awaits_restart;
    own->instructions += found->is_outside ? 0 : found->instructions;
    const bool is_short =
        found->kind == STRETCH_END && own->instructions < own->run->instructions && !interrupt_signal();
    return (!is_short && own->instructions <= own->run->instructions) ||
           recording_refuse(own->reader, "it has not as many instructions as its summary says", why);
}

static bool finish(source *from, outcome *result, failure *why)
{
    (void)why;
    const outcome *const ended = &((const replay *)from)->run->ended;
    result->exit_status = ended->exit_status;
    result->processes = ended->processes;
    result->threads = ended->threads;
    for (size_t i = 0; i < ended->warnings.count; i++)
        text_list_add(&result->warnings, copy_text(ended->warnings.items[i]));
    return true;
}

static bool locate(source *from, uint32_t block_id, const char **file, uint64_t *offset)
{
    return recording_locate(((const replay *)from)->reader, block_id, file, offset);
}

static symbol_table *symbols(source *from, const char *file)
{
    return recording_symbols(((const replay *)from)->reader, file);
}

static void release(source *from)
{
    recording_close(((replay *)from)->reader);
    free(from);
}

source *replay_open(int descriptor, const char *name, const recorded_run *run, failure *why)
{
    static const source_type type = {
        .next = next, .finish = finish, .locate = locate, .release = release, .symbols = symbols};
    replay *const own = allocate(1, sizeof *own);
    *own = (replay){.base.type = &type, .run = run, .awaits_restart = run->has_restart};
    own->reader = recording_open(descriptor, name, &own->base.table, why);
    if (own->reader && recording_seek(own->reader, run->start, why))
        return &own->base;
    source_free(&own->base);
    return NULL;
}
