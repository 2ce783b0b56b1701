#include "source/trace/trace_reader.h"

#include "base/interrupt.h"
#include "source/trace/trace_blocks.h"
#include "source/trace/unpacker.h"

#include <inttypes.h>
#include <stdlib.h>
#include <string.h>

enum { DETECTION_BYTES = 192 * 64 };

typedef struct trace_source {
    source base;
    const char *name;
    unpacker *stream;
    trace_layout layout;
    const uint8_t *chunk;
    size_t chunk_size, offset;
    trace_record records[2]; /* The one to add and the one after it, by parity */
    uint64_t read, added;
    uint64_t data_bits;   /* The data addresses ored together, at least until one is wide */
    bool needs_wide_data; /* It has used the stack or run high code, either of which lies high in a 64-bit
                             program */
    bool ended;
    block_builder builder;
    uint64_t words[STRETCH_WORDS + MAX_TRACE_BLOCK_WORDS + 1];
    uint32_t ids[STRETCH_WORDS + 1];
} trace_source;

static bool check_beginning(const uint8_t *bytes, size_t size, failure *why)
{
    static const struct {
        size_t offset;
        const char *mark, *what;
    } others[] = {
        {257, "ustar", "a tar archive, not a trace; unpack it with tar -xf and give the trace inside"},
        {0, "PK\3\4", "a zip archive, not a trace; unpack it and give the trace inside"},
        {0, "7z\xbc\xaf", "a 7-Zip archive, not a trace; unpack it and give the trace inside"},
        {0, "\177ELF", "a program, not a trace; to run it, put it after -- in place of --trace"},
        {0, "\x89WBREC",
         "a recording, which cannot be read from a pipe or compressed again; give the file itself"},
        {0, "version https://git-lfs", "a Git LFS pointer, not a trace; fetch the file with git lfs pull"},
    };
    if (size == 0)
        return fail(why, "it is empty");
    for (size_t i = 0; i < COUNT_OF(others); i++) {
        const size_t length = strlen(others[i].mark);
        if (size >= others[i].offset + length && !memcmp(bytes + others[i].offset, others[i].mark, length))
            return fail(why, "it is %s", others[i].what);
    }
    return true;
}

static bool begin(trace_source *trace, failure *why)
{
    if (!unpacker_read(trace->stream, &trace->chunk, &trace->chunk_size, why) ||
        !check_beginning(trace->chunk, trace->chunk_size, why))
        return false;
    if (trace->layout == LAYOUT_DETECT)
        trace->layout = detect_layout(trace->chunk, trace->chunk_size < DETECTION_BYTES ? trace->chunk_size
                                                                                        : DETECTION_BYTES);
    if (trace->layout != LAYOUT_DETECT)
        return true;
    if (trace->chunk_size < STANDARD_RECORD_BYTES)
        return fail(why, "it is truncated, or not a ChampSim trace: it is shorter than one record");
    return fail(why,
                "it is not a ChampSim trace: its bytes are neither 64-byte nor 96-byte (CloudSuite) records");
}

static bool read_record(trace_source *trace, failure *why)
{
    const size_t bytes = record_bytes(trace->layout);
    if (trace->offset == CHUNK_BYTES) {
        trace->offset = 0;
        if (!unpacker_read(trace->stream, &trace->chunk, &trace->chunk_size, why))
            return false;
    }
    const size_t left = trace->chunk_size - trace->offset;
    if (left < bytes) {
        trace->ended = true;
        return left == 0 || interrupt_signal() ||
               fail(why, "it is truncated: after %" PRIu64 " whole records come %zu of %zu bytes",
                    trace->read, left, bytes);
    }
    trace_record *const record = &trace->records[trace->read++ % 2];
    record_unpack(trace->chunk + trace->offset, trace->layout, record);
    trace->offset += bytes;
    for (size_t i = 0; i < TRACE_SLOTS && trace->data_bits >> 32 == 0; i++) {
        const uint64_t data = record->loads[i] | record->stores[i];
        trace->data_bits |= data;
        trace->needs_wide_data |= record->ip >> 32 || (data && has_register(record->written, TRACE_SP));
    }
    return record_is_plausible(record) ||
           fail(why, "it is damaged: record %" PRIu64 " cannot be an instruction", trace->read);
}

static bool gather(trace_source *trace, uint64_t wanted, stretch *found, failure *why)
{
    while (trace->builder.count || (found->instructions < wanted && found->word_count < STRETCH_WORDS)) {
        while (!trace->ended && trace->read < trace->added + 2)
            if (!read_record(trace, why))
                return false;
        if (trace->added == trace->read)
            break;
        const trace_record *const record = &trace->records[trace->added++ % 2];
        const uint64_t next_ip =
            trace->added < trace->read ? trace->records[trace->added % 2].ip : record->ip;
        const uint32_t id = builder_add(&trace->builder, &trace->base.table, record, next_ip, trace->words,
                                        &found->word_count);
        if (id == MAX_BLOCKS)
            return fail(why, "it has more than %d different blocks of code, which is the limit", MAX_BLOCKS);
        trace->ids[found->block_count] = id;
        found->block_count += id != 0;
        found->instructions++;
    }
    return true;
}

static bool next(source *from, uint64_t wanted, stretch *found, failure *why)
{
    trace_source *const trace = (trace_source *)from;
    *found = (stretch){.words = trace->words, .block_ids = trace->ids};
    if (!interrupt_signal() && !gather(trace, wanted, found, why))
        return fail_at(why, "cannot read the trace %s", trace->name);
    found->kind = found->word_count ? STRETCH_CODE : STRETCH_END;
    return true;
}

static bool finish(source *from, outcome *result, failure *why)
{
    const trace_source *const trace = (const trace_source *)from;
    bool is_unchecked;
    if (!unpacker_check_rest(trace->stream, &is_unchecked, why))
        return fail_at(why, "cannot read the trace %s", trace->name);
    if (is_unchecked && !interrupt_signal())
        text_list_add(&result->warnings,
                      copy_text("The piped trace was not read to its end, so its checksum was not checked."));
    result->processes = result->threads = 1;
    if (trace->data_bits && trace->data_bits >> 32 == 0 && trace->needs_wide_data)
        text_list_add(
            &result->warnings,
            copy_text(
                "Every data address in the trace fits 32 bits. Unless the program was a 32-bit one, its "
                "tracer truncated them, and different lines may look like one."));
    return true;
}

static void release(source *from)
{
    trace_source *const trace = (trace_source *)from;
    unpacker_close(trace->stream);
    builder_release(&trace->builder);
    free(trace);
}

source *trace_open(int descriptor, const char *name, trace_layout layout, failure *why)
{
    static const source_type type = {.next = next, .finish = finish, .release = release};
    trace_source *const trace = allocate(1, sizeof *trace);
    trace->base.type = &type;
    trace->name = name;
    trace->layout = layout;
    trace->stream = unpacker_open(descriptor);
    if (begin(trace, why))
        return &trace->base;
    failure_locate(why, "cannot read the trace %s", name);
    release(&trace->base);
    return NULL;
}
