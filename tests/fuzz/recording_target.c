/* An input is either a whole recording, or the content of its chunks, each after its size in two bytes. Those
 * are packed first, or nothing behind the checksums would ever be reached. */
#include "model/config/machine_file.h"
#include "model/machine.h"
#include "model/warming/warmer.h"
#include "source/recording/chunk_file.h"
#include "source/recording/little_endian.h"
#include "source/recording/reader.h"
#include "source/recording/replay.h"
#include "targets.h"

#include <lzma.h>
#include <stdlib.h>
#include <sys/mman.h>
#include <unistd.h>

static failure why;

static void pack_chunks(FILE *file, field_reader from)
{
    chunk_writer *const writer = chunk_writer_new(file);
    while (from.left >= 2) {
        const size_t stated = load_little(fields_take_bytes(&from, 2), 2),
                     size = stated < from.left ? stated : from.left;
        chunk_write(writer, &(field_list){.bytes = (uint8_t *)fields_take_bytes(&from, size), .size = size},
                    &why);
    }
    chunk_writer_finish(writer);
    chunk_writer_free(writer);
}

/* Puts the checksum of the index right. */
static void write_whole(FILE *file, const uint8_t *bytes, size_t size)
{
    enum { AFTER_INDEX = 16, ENTRY_BYTES = 16 };
    fwrite(bytes, 1, size, file);
    if (size < AFTER_INDEX + 4)
        return;
    const size_t end = size - AFTER_INDEX, index_size = load_little(bytes + end - 4, 4) * ENTRY_BYTES + 4;
    if (index_size > end)
        return;
    uint8_t checksum[8];
    store_little(checksum, lzma_crc64(bytes + end - index_size, index_size, 0), sizeof checksum);
    fseek(file, (long)end, SEEK_SET);
    fwrite(checksum, 1, sizeof checksum, file);
}

/* What the reader promises. */
static void check_stretch(const recording_reader *reader, const stretch *code, const block_table *table)
{
    size_t word = 0;
    for (size_t i = 0; i < code->block_count; i++) {
        const uint32_t id = code->block_ids[i];
        if (!recording_has_block(reader, id) || word >= code->word_count || !is_header(code->words[word]))
            abort();
        word += 1U + table->blocks[id].accesses;
    }
    if (word != code->word_count || !word || word > STRETCH_ROOM)
        abort();
    const char *path;
    uint64_t offset;
    if (recording_locate(reader, code->block_ids[0], &path, &offset)) {
        symbol_table *const symbols = recording_symbols(reader, path);
        symbols_find(symbols, offset);
        symbols_free(symbols);
    }
}

/* The model trusts its source, so it runs what is read. */
static bool runs(recording_reader *reader, const block_table *table)
{
    part_list parts = parts_built_in();
    machine_config config;
    wb_bank *const bank = wb_bank_new();
    machine_load(&config, &parts, recording_facts_of(reader)->summary_count % 2 ? "simplescalar" : "skylake",
                 NULL, &why);
    machine *const model = machine_new(&config, bank, NULL, 0, &why);
    warmer *const warming = warmer_new(machine_memory(model), &config, (warming_options){.needs_pcs = true});
    recording_entry entry = {0};
    bool accepted = true;
    for (int i = 0; i < 50 && accepted && entry.kind != ENTRY_END; i++) {
        accepted = recording_next(reader, 100, &entry, &why);
        if (!accepted || entry.kind != ENTRY_CODE)
            continue;
        check_stretch(reader, &entry.code, table);
        warmer_warm(warming, &entry.code, table);
        warmer_catch_up(warming);
        machine_predict(model, &entry.code, table, true);
        machine_simulate(model, &entry.code, table, (measuring){.weight = 2});
    }
    warmer_free(warming);
    machine_free(model);
    wb_bank_free(bank);
    parts_release(&parts);
    return accepted;
}

/* The records of its run, if it has any. */
static void replay(int descriptor)
{
    recording_contents *const contents = recording_contents_read(descriptor, "input", &why);
    source *const from = contents ? replay_open(descriptor, "input", &contents->run, &why) : NULL;
    stretch found = {0};
    for (int i = 0;
         from && i < 1000 && found.kind != STRETCH_END && from->type->next(from, 100, &found, &why); i++)
        if (found.kind == STRETCH_TURN && found.turn->glimpse.label &&
            found.turn->glimpse.label >= from->table.capacity)
            abort();
    if (from)
        source_free(from);
    recording_contents_free(contents);
}

bool accepts_recording(const uint8_t *bytes, size_t size)
{
    FILE *const file = must_have(fdopen(memfd_create("input", 0), "w"));
    if (size >= 6 && !memcmp(bytes, "\x89WBREC", 6))
        write_whole(file, bytes, size);
    else
        pack_chunks(file, (field_reader){.next = bytes, .left = size});
    fflush(file);
    replay(fileno(file));
    block_table table = {0};
    recording_reader *const reader = recording_open(fileno(file), "input", &table, &why);
    recording_entry first;
    const bool accepted = reader && recording_next(reader, 1, &first, &why) &&
                          recording_seek(reader, 0, &why) && runs(reader, &table) &&
                          recording_load_blocks(reader, &why);
    recording_close(reader);
    block_table_release(&table);
    fclose(file);
    return accepted;
}
