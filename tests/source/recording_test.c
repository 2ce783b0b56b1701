/* What goes into a recording comes out again, and a recording that fails leaves nothing behind. */
#include "base/hash.h"
#include "base/interrupt.h"
#include "source/live/live.h"
#include "source/recording/reader.h"
#include "source/recording/writer.h"
#include "source/slice.h"
#include "source/x86/x86.h"
#include "support/draws.h"

#include <fcntl.h>
#include <signal.h>
#include <sys/resource.h>
#include <unistd.h>

SCRATCH_SUITE(recording);

enum { MADE_BLOCKS = 70000, MADE_WORDS = 1 << 21 };

static failure why;

/* Block `id` is 1 + id % 5 loads at id * 64, but for a few with as many accesses as there can be. */
static const recorded_block *made_block(source *from, uint32_t id)
{
    (void)from;
    static uint64_t room[128];
    recorded_block *const made = (recorded_block *)room;
    const bool is_huge = id % 20000 == 9999;
    *made = (recorded_block){
        .id = id, .address = (uint64_t)id * 64, .count = is_huge ? MAX_BLOCK_INSTRUCTIONS : 1 + id % 5};
    for (size_t i = 0; i < made->count; i++) {
        made->instructions[i] = (recorded_instruction){
            .length = 2, .loads = is_huge ? 255 : id % 7, .stores = is_huge ? 255 : 0, .load_size = 4};
        memcpy((uint8_t *)recorded_code(made) + 2 * i, "\x8b\x07", 2);
    }
    return made;
}

static source *made_source(uint32_t blocks)
{
    static const source_type type = {.recorded = made_block};
    source *const made = allocate(1, sizeof *made);
    made->type = &type;
    for (uint32_t id = FIRST_BLOCK_ID; id < blocks; id++)
        x86_decode_block(made_block(made, id), &made->table);
    return made;
}

/* Constants, strides, accesses that share a register, and steps of every width, with and without flags. */
static uint64_t made_access(uint64_t *random, uint32_t site, size_t time, uint64_t before)
{
    const uint64_t noise = (uint64_t)next_random(random) << 32 | next_random(random);
    switch (site % 6) {
    case 0:
        return (uint64_t)site << site % 40;
    case 1:
        return time * 24 | WORD_STORE;
    case 2:
        return noise >> (1 + site / 6 % 63) << site % 2;
    case 3:
        return noise % 1000 ? (before + site) & INT64_MAX : 0;
    case 4:
        return noise % 2 ? INT64_MAX : 0;
    default:
        return (noise % 256) << site / 6 % 8 | WORD_FLUSH;
    }
}

static stretch made_code(const source *from, uint32_t blocks, size_t count, uint64_t seed)
{
    uint64_t *const words = allocate(count + STRETCH_ROOM, sizeof(uint64_t)), random = scrambled(seed);
    stretch code = {.words = words};
    while (code.word_count < count) {
        const uint32_t id = FIRST_BLOCK_ID + below(&random, blocks - FIRST_BLOCK_ID);
        const block *const chosen = &from->table.blocks[id];
        words[code.word_count++] = header_word(id, chosen->count);
        for (uint32_t i = 0; i < chosen->accesses; i++, code.word_count++)
            words[code.word_count] =
                made_access(&random, id + i, code.word_count, words[code.word_count - 1]) & INT64_MAX;
    }
    return code;
}

/* Of all that the model sees, whatever the ids and the cuts. */
static uint64_t hash_code(uint64_t hash, const stretch *code, const block_table *table)
{
    for (size_t i = 0; i < code->word_count; i++) {
        const uint64_t word = code->words[i];
        const block *const one = is_header(word) ? &table->blocks[header_block(word)] : NULL;
        hash = (hash ^ hash >> 29 ^ (one ? one->address + one->branch + header_instructions(word) : word) ^
                code->space) *
               HASH_MULTIPLIER;
        if (one)
            hash = hash_bytes(hash, one->instructions, one->count * sizeof(instruction));
    }
    return hash;
}

static recording_reader *open_made(block_table *table)
{
    recording_reader *const reader = recording_open(open("made", O_RDONLY), "made", table, &why);
    cr_assert(reader, "%s", why.text);
    return reader;
}

/* Hashes the code up to the next other entry. */
static uint64_t read_code(recording_reader *reader, const block_table *table, uint64_t wanted,
                          recording_entry *entry)
{
    for (uint64_t hash = 0;;) {
        if (!recording_next(reader, wanted, entry, &why))
            cr_assert_fail("%s", why.text);
        if (entry->kind != ENTRY_CODE)
            return hash;
        const stretch *const code = &entry->code;
        if (code->instructions - table->blocks[code->block_ids[code->block_count - 1]].count >= wanted)
            cr_assert_fail("a stretch goes on past what was wanted");
        hash = hash_code(hash, code, table);
    }
}

static uint64_t write_made(source *from, const stretch *code)
{
    recording_writer *const writer = recording_create("made", from, &why);
    uint64_t identity;
    cr_assert(writer && recording_add_code(writer, code, &why) && recording_commit(writer, &identity, &why),
              "%s", why.text);
    return identity;
}

Test(recording, made_up_code_comes_back)
{
    source *const from = made_source(MADE_BLOCKS);
    static const uint32_t block_counts[] = {FIRST_BLOCK_ID + 1, 400, MADE_BLOCKS};
    for (size_t i = 0; i < COUNT_OF(block_counts); i++) {
        const stretch code = made_code(from, block_counts[i], MADE_WORDS, i);
        const uint64_t identity = write_made(from, &code);
        block_table table = {0};
        recording_reader *const reader = open_made(&table);
        recording_entry entry;
        cr_expect_eq(recording_facts_of(reader)->identity, identity);
        cr_expect_eq(read_code(reader, &table, 1000, &entry), hash_code(0, &code, &from->table));
        cr_expect_eq(entry.kind, ENTRY_END);
        recording_close(reader);
    }
}

Test(recording, more_blocks_than_a_cast_holds)
{
    enum { COUNT = 70000 };
    source *const from = made_source(FIRST_BLOCK_ID);
    uint64_t *const words = allocate(COUNT, sizeof(uint64_t));
    for (uint32_t i = 0; i < COUNT; i++) {
        const uint32_t id = 35 * (i + 1); /* One instruction without an access */
        x86_decode_block(made_block(from, id), &from->table);
        words[i] = header_word(id, 1);
    }
    const stretch code = {.words = words, .word_count = COUNT};
    write_made(from, &code);
    block_table table = {0};
    recording_entry entry;
    cr_expect_eq(read_code(open_made(&table), &table, UINT64_MAX, &entry), hash_code(0, &code, &from->table));
}

Test(recording, the_identity_follows_the_content)
{
    source *const from = made_source(50);
    const stretch code = made_code(from, 50, 1000, 1), other = made_code(from, 50, 1000, 2);
    const uint64_t identity = write_made(from, &code);
    cr_expect(write_made(from, &code) == identity && write_made(from, &other) != identity);
}

Test(recording, seeks_anywhere_and_lasting_words_last)
{
    enum { PARTS = 12 };
    source *const from = made_source(400);
    recording_writer *const writer = recording_create("made", from, &why);
    uint64_t hashes[PARTS];
    field_list fields = {0};
    for (uint32_t part = 0; part < PARTS; part++) {
        fields.size = 0;
        fields_put_integer(&fields, recording_mark(writer));
        recording_add_summary(writer, part, &fields);
        stretch code = made_code(from, 30 * (part + 1), part % 5 ? 5000 : 600000, part);
        code.space = (uint64_t)(SPACES - 1 - part) << SPACE_SHIFT;
        hashes[part] = hash_code(0, &code, &from->table);
        cr_assert(recording_add_code(writer, &code, &why));
        recording_add_record(writer, UINT32_MAX - part, &(field_list){0});
    }
    const uint32_t unused_id = recording_add_block(writer, 399);
    cr_assert(recording_commit(writer, NULL, &why));

    block_table table = {0};
    recording_reader *const reader = open_made(&table);
    cr_assert_eq(recording_facts_of(reader)->summary_count, PARTS);
    cr_expect(!recording_has_block(reader, FIRST_BLOCK_ID));
    static const uint32_t order[] = {7, 8, 2, 2, 4, 0, 1, 10, 5, 6, 3, 9};
    recording_entry entry;
    for (size_t i = 0; i < COUNT_OF(order); i++) {
        stored_record mark = recording_facts_of(reader)->summary[order[i]];
        cr_assert(recording_seek(reader, fields_take_integer(&mark.fields), &why));
        cr_expect_eq(read_code(reader, &table, 5000, &entry), hashes[order[i]]);
        cr_expect(entry.kind == ENTRY_RECORD && entry.record.type == UINT32_MAX - order[i]);
    }
    cr_assert(recording_load_blocks(reader, &why) && recording_has_block(reader, unused_id));
    cr_expect(table.blocks[unused_id].address == (uint64_t)399 * 64 &&
              !recording_has_block(reader, unused_id + 1));

    struct {
        stretch code;
        uint64_t hash, start;
    } held[1000];
    size_t count = 0, first = 0;
    cr_assert(recording_seek(reader, 0, &why));
    for (uint64_t words = 0; recording_next(reader, 1000, &entry, &why) && entry.kind != ENTRY_END;
         words += entry.code.word_count) {
        while (first < count && words - held[first].start > LASTING_WORDS)
            first++;
        for (size_t i = first; i < count && entry.kind == ENTRY_RECORD; i++)
            cr_assert_eq(hash_code(0, &held[i].code, &table), held[i].hash);
        if (entry.code.is_lasting) {
            cr_assert(count < COUNT_OF(held));
            held[count].code = entry.code;
            held[count].hash = hash_code(0, &entry.code, &table);
            held[count++].start = words;
        }
    }
    cr_expect(count > 100 && entry.kind == ENTRY_END);
}

Test(recording, many_small_records_share_chunks)
{
    enum { COUNT = 200000 };
    recording_writer *const writer = recording_create("made", NULL, &why);
    field_list fields = {0};
    for (uint32_t i = 0; i < COUNT; i++) {
        fields.size = 0;
        fields_put_real(&fields, i % 100 / 8.0);
        fields_put_text(&fields, "window");
        recording_add_record(writer, i % 3, &fields);
    }
    cr_assert(recording_commit(writer, NULL, &why));
    recording_reader *const reader = open_made(&(block_table){0});
    cr_expect_lt(recording_facts_of(reader)->file_size, COUNT);
    uint32_t same = 0;
    for (recording_entry entry; recording_next(reader, 1, &entry, &why) && entry.kind == ENTRY_RECORD;)
        same += entry.record.type == same % 3 && fields_take_real(&entry.record.fields) == same % 100 / 8.0 &&
                !strcmp(fields_take_text(&entry.record.fields), "window");
    cr_expect_eq(same, COUNT);
}

Test(recording, pieces_of_blocks_become_blocks)
{
    source *const from = made_source(20);
    recording_writer *const writer = recording_create("made", from, &why);
    uint64_t hash = 0;
    for (uint32_t id = 8; id <= 9; id++) { /* With four and five instructions */
        const uint64_t words[] = {header_word(id, id - 4), 1, 2, 3, 4, 5, 6, 7, 8, 9, 10};
        const stretch whole = {.words = words,
                               .word_count = 1U + from->table.blocks[id].accesses,
                               .block_ids = &id,
                               .block_count = 1,
                               .instructions = id - 4};
        const slices pieces = slice_stretch(&whole, id - 7, &from->table, 0);
        hash = hash_code(hash_code(hash, &pieces.front, &from->table), &pieces.back, &from->table);
        cr_assert(recording_add_code(writer, &pieces.front, &why) &&
                  recording_add_code(writer, &pieces.back, &why));
    }
    cr_assert(recording_commit(writer, NULL, &why), "%s", why.text);
    block_table table = {0};
    recording_entry entry;
    cr_expect_eq(read_code(open_made(&table), &table, 100, &entry), hash);
}

/* Records a copy of a program, with the process of a shell before it, and reads it once the copy is gone. */
Test(recording, a_real_program_comes_back_with_its_names)
{
    for (recorder_kind recorder = 0; recorder < built_recorders(); recorder++) {
        cr_assert_eq(shell("cp $BUILD/tests/strides copy").status, 0);
        source *const from = live_open((char *[]){"sh", "-c", "./copy runs 1; :", NULL},
                                       (recording_options){.recorder = recorder}, -1, -1, &why);
        cr_assert(from, "%s", why.text);
        recording_writer *const writer = recording_create("made", from, &why);
        uint64_t hash = 0;
        for (stretch code = {0}; code.kind != STRETCH_END; hash = hash_code(hash, &code, &from->table))
            cr_assert(from->type->next(from, 100000, &code, &why) && recording_add_code(writer, &code, &why),
                      "%s", why.text);
        cr_assert(recording_commit(writer, NULL, &why) && from->type->finish(from, &(outcome){0}, &why), "%s",
                  why.text);
        source_free(from);
        unlink("copy");

        block_table table = {0};
        recording_reader *const reader = open_made(&table);
        recording_entry entry;
        cr_expect_eq(read_code(reader, &table, 100000, &entry), hash);
        bool has_main = false;
        for (uint32_t id = FIRST_BLOCK_ID; recording_has_block(reader, id) && !has_main; id++) {
            const char *file;
            uint64_t offset;
            if (!recording_locate(reader, id, &file, &offset) || !strstr(file, "/copy"))
                continue;
            const char *const name = symbols_find(recording_symbols(reader, file), offset);
            has_main = name && !strcmp(name, "main");
        }
        cr_expect(has_main);
    }
}

static void expect_nothing_written(recording_writer *writer, const char *phrase)
{
    cr_expect(!recording_commit(writer, NULL, &why));
    expect_contains(why.text, phrase);
    cr_expect_str_eq(output_of("ls -A | grep 'made\\|warmbit'; cat made"), "made\nold");
}

static recording_writer *start_over_old_file(source *from, const stretch *code)
{
    write_string("made", "old");
    recording_writer *const writer = recording_create("made", from, &why);
    recording_add_code(writer, code, &why);
    return writer;
}

Test(recording, a_failure_leaves_the_old_file)
{
    source *const from = made_source(400);
    const uint64_t unknown[] = {header_word(400, 1)}, short_of_words[] = {header_word(8, 4), 1};
    expect_nothing_written(start_over_old_file(from, &(stretch){.words = unknown, .word_count = 1}),
                           "not described");
    expect_nothing_written(start_over_old_file(from, &(stretch){.words = short_of_words, .word_count = 2}),
                           "do not match");

    interrupts_catch();
    const stretch code = made_code(from, 400, MADE_WORDS / 2, 1);
    cr_assert(setrlimit(RLIMIT_FSIZE, &(struct rlimit){100000, 100000}) == 0);
    expect_nothing_written(start_over_old_file(from, &code), "cannot write made: File too large");
    recording_writer *const full = recording_create("/dev/full", from, &why);
    cr_expect(!recording_commit(full, NULL, &why));
    expect_contains(why.text, "No space left");

    raise(SIGTERM);
    expect_nothing_written(start_over_old_file(from, &(stretch){0}), "interrupted");
    cr_expect_eq(why.status, EXIT_SIGNAL_BASE + SIGTERM);
}
