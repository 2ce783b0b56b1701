#include "source/trace/trace_writer.h"

#include "base/compression.h"
#include "base/output_file.h"
#include "source/trace/champsim.h"
#include "source/x86/x86.h"

#include <errno.h>
#include <stdlib.h>
#include <string.h>

enum { BUFFERED_RECORDS = 4096, RENUMBERED = 100, SOME_REGISTER = 99 };

struct trace_writer {
    output_file file;
    codec *encoder;
    trace_record
        last; /* Held until the next block shows whether it was taken; its ip is 0 before the first */
    uint64_t fall_through;
    bool last_is_conditional;
    uint64_t lost_accesses;
    size_t buffered;
    uint8_t buffer[BUFFERED_RECORDS][STANDARD_RECORD_BYTES];
    uint8_t packed[1 << 16];
};

trace_writer *trace_writer_open(const char *path, failure *why)
{
    trace_writer *const writer = allocate(1, sizeof *writer);
    writer->encoder = encoder_new(compression_of_name(path));
    if (output_open(&writer->file, path, why))
        return writer;
    trace_writer_free(writer);
    return NULL;
}

static bool flush(trace_writer *writer, bool is_last, failure *why)
{
    codec_buffers buffers = {.in = *writer->buffer, .in_left = writer->buffered * STANDARD_RECORD_BYTES};
    writer->buffered = 0;
    for (codec_status status = CODEC_GOES_ON; is_last ? status != CODEC_ENDED : buffers.in_left > 0;) {
        buffers.out = writer->packed;
        buffers.out_left = sizeof writer->packed;
        status = codec_step(writer->encoder, &buffers, is_last);
        const size_t size = sizeof writer->packed - buffers.out_left;
        if (status == CODEC_FAILED || fwrite(writer->packed, 1, size, writer->file.stream) != size)
            return fail(why, "cannot write %s: %s", writer->file.path,
                        strerror(status == CODEC_FAILED ? ENOMEM : errno));
    }
    return true;
}

static bool release_last(trace_writer *writer, failure *why)
{
    if (writer->last.ip)
        record_pack(&writer->last, writer->buffer[writer->buffered++]);
    return writer->buffered < BUFFERED_RECORDS || flush(writer, false, why);
}

/* ChampSim gives three numbers a meaning; ours that collide with them move out of the way. */
static uint8_t trace_register(uint8_t number)
{
    if (number == STACK_POINTER || number == X86_FLAGS || number == X86_CARRY)
        return number == STACK_POINTER ? TRACE_SP : TRACE_FLAGS;
    return number == TRACE_SP || number == TRACE_FLAGS || number == TRACE_IP ? (uint8_t)(RENUMBERED + number)
                                                                             : number;
}

static void list_registers(uint8_t *slots, size_t room, const uint8_t *numbers, size_t count)
{
    for (size_t i = 0; i < count; i++) {
        const uint8_t number = trace_register(numbers[i]);
        uint8_t *const empty = memchr(slots, 0, room);
        if (number != NO_SOURCE && number != NO_DESTINATION && empty && !memchr(slots, number, room))
            *empty = number;
    }
}

/* A branch's kind is told by the registers that it reads and writes, and by nothing else. */
static void mark_branch(trace_record *record, branch_kind kind)
{
    uint8_t ordinary = SOME_REGISTER;
    for (size_t i = TRACE_SLOTS; i-- > 0;)
        if (record->read[i] && record->read[i] != TRACE_SP && record->read[i] != TRACE_FLAGS)
            ordinary = record->read[i];
    const uint8_t reads[BRANCH_KIND_COUNT][TRACE_SLOTS] = {
        [BRANCH_CONDITIONAL] = {TRACE_IP, TRACE_FLAGS},
        [BRANCH_JUMP] = {TRACE_IP},
        [BRANCH_INDIRECT_JUMP] = {ordinary},
        [BRANCH_CALL] = {TRACE_SP, TRACE_IP},
        [BRANCH_INDIRECT_CALL] = {TRACE_SP, ordinary, TRACE_IP},
        [BRANCH_RETURN] = {TRACE_SP},
        [BRANCH_OTHER] = {TRACE_FLAGS},
    };
    memcpy(record->read, reads[kind], sizeof record->read);
    record->written[0] = TRACE_IP;
    record->written[1] = reads[kind][0] == TRACE_SP ? TRACE_SP : 0;
    record->is_branch = record->taken = 1;
}

/* False if the record has no room for it. */
static bool add_address(uint64_t *slots, size_t room, uint64_t address)
{
    size_t used = 0;
    while (used < room && slots[used])
        used++;
    if (used < room)
        slots[used] = address;
    return used < room;
}

static void add_accesses(trace_writer *writer, const instruction *code, const uint64_t *words, uint64_t space)
{
    for (size_t i = 0; i < (size_t)code->loads + code->stores && uses_memory(code); i++) {
        const uint64_t address = word_address(words[i]);
        if (address)
            writer->lost_accesses +=
                i < code->loads ? !add_address(writer->last.loads, TRACE_SLOTS, address ^ space)
                                : !add_address(writer->last.stores, STANDARD_WRITE_SLOTS, address ^ space);
    }
}

static trace_record record_of(const instruction *code, uint64_t ip)
{
    trace_record record = {.ip = ip};
    list_registers(record.read, TRACE_SLOTS, code->address_sources, COUNT_OF(code->address_sources));
    list_registers(record.read, TRACE_SLOTS, code->sources, COUNT_OF(code->sources));
    list_registers(record.written, STANDARD_WRITE_SLOTS, code->destinations, COUNT_OF(code->destinations));
    return record;
}

bool trace_writer_add(trace_writer *writer, const stretch *code, const block_table *table, failure *why)
{
    for (const uint64_t *words = code->words; words < code->words + code->word_count;) {
        const block *const next = &table->blocks[header_block(*words++)];
        if (is_string_lines(next)) {
            add_accesses(writer, next->instructions, words, code->space);
            words += next->accesses;
            continue;
        }
        uint64_t ip = next->address ^ code->space;
        if (writer->last_is_conditional)
            writer->last.taken = ip != writer->fall_through;
        for (const instruction *one = next->instructions; one < next->instructions + next->count; one++) {
            if (!release_last(writer, why))
                return false;
            writer->last = record_of(one, ip);
            add_accesses(writer, one, words, code->space);
            words += one->loads + one->stores;
            ip += one->length;
        }
        if (next->branch != BRANCH_NONE)
            mark_branch(&writer->last, (branch_kind)next->branch);
        writer->last_is_conditional = next->branch == BRANCH_CONDITIONAL || next->branch == BRANCH_OTHER;
        writer->fall_through = ip;
    }
    return true;
}

uint64_t trace_writer_lost_accesses(const trace_writer *writer)
{
    return writer->lost_accesses;
}

bool trace_writer_is_file(const trace_writer *writer)
{
    return writer->file.temporary;
}

bool trace_writer_commit(trace_writer *writer, failure *why)
{
    return release_last(writer, why) && flush(writer, true, why) && output_commit(&writer->file, why);
}

void trace_writer_free(trace_writer *writer)
{
    if (!writer)
        return;
    codec_free(writer->encoder);
    output_discard(&writer->file);
    free(writer);
}
