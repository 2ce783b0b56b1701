/* A recording whose chunks are laid out by hand from the headers' descriptions, and each way to spoil it. */
#include "source/recording/chunk_file.h"
#include "source/recording/reader.h"
#include "source/recording/segment.h"
#include "support/harness.h"

#include <fcntl.h>
#include <unistd.h>

SCRATCH_SUITE(recording_layout);

typedef struct made_chunk {
    size_t size;
    uint8_t bytes[64];
} made_chunk;

#define CHUNK(...)                        \
    {                                     \
        sizeof((uint8_t[]){__VA_ARGS__}), \
        {                                 \
            __VA_ARGS__                   \
        }                                 \
    }

enum { SUMMARY = SEGMENT_CHUNKS, MADE_CHUNKS };

/* clang-format off */
static const made_chunk sound_chunks[MADE_CHUNKS] = {
    [CHUNK_BLOCKS] = CHUNK(0, 'p', 0,                             /* File 1 */
                           1, 1, 16, 32, 'f', 0,                  /* Its function */
                           2, 1, 100, 40, 3,                      /* Block 4, at 50 and offset 20 */
                           2, 1, 0, 4, 0, 2, 0, 1, 0, 4, 1, 1, 0, 8, 0,
                           0x8b, 0x07, 0x89, 0x06, 0xc3,          /* mov eax, [rdi]; mov [rsi], eax; ret */
                           2, 0, 20, 0, 1, 1, 0, 0, 0, 0, 0x90),  /* Block 5, at 60: nop */
    [CHUNK_RECORDS] = CHUNK(0, 3, 9, 8, 2, 0xac, 0x02, 0, 0, 4),
    [CHUNK_CAST] = CHUNK(2, 8, 2, 3, 3, 1, 0, 3, 1),
    [CHUNK_PATH] = CHUNK(0, 0, 1, 0, 0, 0, 0, 0),
    /* Steps of one byte in units of 8; a store that follows those; a constant. */
    [CHUNK_MODES] = CHUNK(16, 3, 16 + 2, 17, 32, 16),
    [CHUNK_STARTS] = CHUNK(160, 15, 0x00, 0x02),
    [CHUNK_STEPS] = CHUNK(2, 0xff),
    [SUMMARY] = CHUNK(1, 11, 'a', 0, 5, 0, 0, 0, 0, 0, 0, 0xf8, 0x3f),
};
/* clang-format on */

static void write_chunks(const made_chunk *chunks, size_t count)
{
    failure why;
    FILE *const file = fopen("made", "w");
    chunk_writer *const writer = chunk_writer_new(file);
    for (size_t i = 0; i < count; i++)
        cr_assert(chunk_write(
            writer, &(field_list){.bytes = (uint8_t *)chunks[i].bytes, .size = chunks[i].size}, &why));
    chunk_writer_finish(writer);
    chunk_writer_free(writer);
    fclose(file);
}

/* Why the file cannot be read to its end, or "". */
static const char *complaint(void)
{
    static failure why;
    why = (failure){0};
    block_table table = {0};
    const int descriptor = open("made", O_RDONLY);
    recording_reader *const reader = recording_open(descriptor, "made", &table, &why);
    recording_entry entry;
    while (reader && recording_next(reader, 1000, &entry, &why) && entry.kind != ENTRY_END)
        continue;
    recording_close(reader);
    block_table_release(&table);
    close(descriptor);
    return why.text;
}

Test(recording_layout, means_what_its_description_says)
{
    write_chunks(sound_chunks, MADE_CHUNKS);
    failure why;
    block_table table = {0};
    recording_reader *const reader = recording_open(open("made", O_RDONLY), "made", &table, &why);
    cr_assert(reader, "%s", why.text);
    cr_assert_eq(recording_facts_of(reader)->summary_count, 1);
    stored_record summary = recording_facts_of(reader)->summary[0];
    cr_expect_eq(summary.type, 0);
    cr_expect_str_eq(fields_take_text(&summary.fields), "a");
    cr_expect_eq(fields_take_signed(&summary.fields), -3);
    cr_expect_eq(fields_take_real(&summary.fields), 1.5);
    cr_expect(!summary.fields.is_bad && !summary.fields.left);

    const uint64_t copy = header_word(4, 3), nop = header_word(5, 1);
    const uint64_t words[] = {copy, 80, 72 | WORD_STORE, 328, nop, copy, 96, 88 | WORD_STORE, 328,
                              copy, 88, 80 | WORD_STORE, 328};
    recording_entry entry;
    cr_assert(recording_next(reader, 1000, &entry, &why), "%s", why.text);
    cr_assert(entry.kind == ENTRY_CODE && entry.code.word_count == 9);
    cr_expect(entry.code.space == (uint64_t)3 << SPACE_SHIFT && entry.code.instructions == 7 &&
              entry.code.block_count == 3);
    cr_expect_arr_eq(entry.code.words, words, 9 * sizeof(uint64_t));
    cr_assert(recording_next(reader, 1000, &entry, &why) && entry.kind == ENTRY_RECORD);
    cr_expect(entry.record.type == 7 && fields_take_integer(&entry.record.fields) == 300);
    cr_assert(recording_next(reader, 1000, &entry, &why) && entry.code.word_count == 4 && !entry.code.space);
    cr_expect_arr_eq(entry.code.words, words + 9, 4 * sizeof(uint64_t));
    cr_expect(recording_next(reader, 1000, &entry, &why) && entry.kind == ENTRY_END);

    cr_expect(table.blocks[4].address == 50 && table.blocks[4].branch == BRANCH_RETURN &&
              table.blocks[5].address == 60);
    const char *file;
    uint64_t offset;
    cr_expect(!recording_locate(reader, 5, &file, &offset));
    cr_assert(recording_locate(reader, 4, &file, &offset) && !strcmp(file, "p") && offset == 20);
    cr_expect_str_eq(symbols_find(recording_symbols(reader, "p"), 47), "f");
    cr_expect_null(symbols_find(recording_symbols(reader, "p"), 48));
    cr_expect(!recording_seek(reader, 2, &why));
    expect_contains(why.text, "beyond its end");
}

Test(recording_layout, nonsense_behind_the_checksums_is_refused)
{
    static const char blocks[] = "describes a block", records[] = "records cannot be decoded",
                      code[] = "code cannot be decoded", mismatch[] = "does not match its blocks";
    static const struct {
        size_t chunk, place;
        uint8_t byte;
        const char *phrase;
    } faults[] = {
        {CHUNK_BLOCKS, 0, 5, blocks},                                    /* An unknown definition */
        {CHUNK_BLOCKS, 4, 0, blocks},                                    /* A function without a file */
        {CHUNK_BLOCKS, 9, 3, blocks},                                    /* A string instruction with three */
        {CHUNK_BLOCKS, 10, 2, blocks},                                   /* An unknown file */
        {CHUNK_BLOCKS, 11, 101, blocks},                                 /* A negative address */
        {CHUNK_BLOCKS, 13, 0, blocks},   {CHUNK_BLOCKS, 13, 64, blocks}, /* Instructions */
        {CHUNK_BLOCKS, 14, 33, blocks},                                  /* A length */
        {CHUNK_BLOCKS, 34, 4, blocks},                                   /* Lines without a word */
        {CHUNK_BLOCKS, 15, 2, mismatch},                                 /* Another load */
        {CHUNK_RECORDS, 2, 8, records},                                  /* Inside a block */
        {CHUNK_RECORDS, 9, 5, records},                                  /* Past the end */
        {CHUNK_RECORDS, 4, 6, records},  {CHUNK_RECORDS, 9, 0, "no record accounts for"},
        {CHUNK_CAST, 1, 6, mismatch}, /* One of the reader's own ids */
        {CHUNK_CAST, 2, 4, mismatch}, /* A block that is not defined */
        {CHUNK_CAST, 3, 2, mismatch},    {CHUNK_CAST, 1, 1, code},
        {CHUNK_CAST, 7, 4, code},        {CHUNK_PATH, 0, 2, code},  /* Not in the cast */
        {CHUNK_PATH, 2, 0, code},                                   /* More often than it says */
        {CHUNK_MODES, 0, 144, code},     {CHUNK_MODES, 1, 7, code}, /* Too wide */
        {CHUNK_MODES, 3, 18, code},                                 /* It follows a column before the first */
        {CHUNK_STEPS, 0, 0x80, code},                               /* An access that looks like a header */
        {SUMMARY, 0, 0, "summary"},      {SUMMARY, 1, 12, "summary"},
    };
    for (size_t i = 0; i < COUNT_OF(faults); i++) {
        made_chunk chunks[MADE_CHUNKS];
        memcpy(chunks, sound_chunks, sizeof chunks);
        chunks[faults[i].chunk].bytes[faults[i].place] = faults[i].byte;
        write_chunks(chunks, MADE_CHUNKS);
        const char *const said = complaint();
        cr_expect(strstr(said, "the recording made: it is damaged") && strstr(said, faults[i].phrase),
                  "%zu: %s", i, said);
    }
    for (size_t i = 0; i < MADE_CHUNKS; i++) {
        made_chunk chunks[MADE_CHUNKS];
        memcpy(chunks, sound_chunks, sizeof chunks);
        chunks[i].size--;
        write_chunks(chunks, MADE_CHUNKS);
        expect_contains(complaint(), "it is damaged");
    }
    write_chunks(sound_chunks, SEGMENT_CHUNKS);
    expect_contains(complaint(), "number of chunks");
}

Test(recording_layout, every_cut_and_every_changed_byte_is_refused_by_name)
{
    write_chunks(sound_chunks, MADE_CHUNKS);
    cr_assert_str_empty(complaint());
    uint8_t bytes[1024];
    const size_t size = (size_t)read(open("made", O_RDONLY), bytes, sizeof bytes);
    cr_expect_arr_eq(bytes, "\x89WBREC\r\n\1\0\0\0", 12);
    for (size_t i = 0; i < size; i++) {
        write_file("made", bytes, i);
        expect_contains(complaint(), i < 8 ? "made: it is not one of" : "made: it is cut short");
        bytes[i] ^= 4;
        write_file("made", bytes, size);
        expect_contains(complaint(), i < 8    ? "made: it is not one of"
                                     : i < 12 ? "from a newer Warmbit"
                                              : "damaged");
        bytes[i] ^= 4;
    }
    memmove(bytes + 20, bytes + 21, size - 21);
    write_file("made", bytes, size - 1);
    expect_contains(complaint(), "bytes are missing");
}

Test(recording_layout, is_known_by_its_content)
{
    write_chunks(sound_chunks, MADE_CHUNKS);
    const int descriptor = open("made", O_RDONLY);
    cr_expect(is_recording(descriptor) && lseek(descriptor, 0, SEEK_CUR) == 0);
    write_string("other", "[workload one]\n");
    cr_expect(!is_recording(open("other", O_RDONLY)));
    int ends[2];
    failure why;
    cr_assert(pipe(ends) == 0 && !is_recording(ends[0]) && !recording_open(ends[0], "-", NULL, &why));
    expect_contains(why.text, "must be a file");
}

Test(recording_layout, a_bad_field_spoils_those_after_it)
{
    field_list list = {0};
    fields_put_integer(&list, UINT64_MAX);
    fields_put_signed(&list, INT64_MIN);
    fields_put_integer(&list, 8);
    fields_put_text(&list, "text");
    field_reader from = fields_read(&list);
    cr_expect(fields_take_integer(&from) == UINT64_MAX && fields_take_signed(&from) == INT64_MIN &&
              !from.is_bad);
    cr_expect(fields_take_at_most(&from, 7) == 0 && from.is_bad && !*fields_take_text(&from));
    list.bytes[9] = 2; /* The 65th bit */
    from = fields_read(&list);
    cr_expect(fields_take_integer(&from) == 0 && from.is_bad);
    from = (field_reader){.next = (const uint8_t *)"no end", .left = 6};
    cr_expect(!*fields_take_text(&from) && from.is_bad);
}
