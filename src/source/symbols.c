#include "source/symbols.h"

#include "base/memory.h"

#include <fcntl.h>
#include <gelf.h>
#include <stdbool.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

typedef struct symbol {
    uint64_t address, size;
    char *name;
} symbol;

struct symbol_table {
    symbol *symbols;
    size_t count, capacity;
    uint64_t code_shift; /* From an offset in the file to an address */
    char debug_path[160];
};

static void add_functions(symbol_table *table, Elf *file, Elf_Data *data, size_t names)
{
    GElf_Sym entry;
    for (int i = 0; gelf_getsym(data, i, &entry); i++) {
        const char *const name = elf_strptr(file, names, entry.st_name);
        if (GELF_ST_TYPE(entry.st_info) != STT_FUNC || !entry.st_size || !name)
            continue;
        table->symbols = reserve(table->symbols, &table->capacity, table->count + 1, sizeof(symbol));
        table->symbols[table->count++] = (symbol){entry.st_value, entry.st_size, copy_text(name)};
    }
}

static void note_debug_path(symbol_table *table, Elf_Data *data)
{
    GElf_Nhdr note;
    size_t name, bytes;
    if (!gelf_getnote(data, 0, &note, &name, &bytes) || note.n_type != NT_GNU_BUILD_ID || note.n_descsz > 32)
        return;
    char *at = stpcpy(table->debug_path, "/usr/lib/debug/.build-id/");
    for (size_t i = 0; i < note.n_descsz; i++)
        at += sprintf(at, i == 0 ? "%02x/" : "%02x", ((const uint8_t *)data->d_buf)[bytes + i]);
    memcpy(at, ".debug", sizeof ".debug");
}

static void read_file(symbol_table *table, const char *path, bool is_mapped_file)
{
    const int descriptor = open(path, O_RDONLY | O_CLOEXEC);
    if (descriptor < 0)
        return;
    Elf *const file = elf_begin(descriptor, ELF_C_READ_MMAP, NULL);
    GElf_Phdr segment;
    for (int i = 0; file && is_mapped_file && gelf_getphdr(file, i, &segment); i++)
        if (segment.p_type == PT_LOAD && (segment.p_flags & PF_X))
            table->code_shift = segment.p_vaddr - segment.p_offset;
    GElf_Shdr header;
    for (Elf_Scn *section = elf_nextscn(file, NULL); section && gelf_getshdr(section, &header);
         section = elf_nextscn(file, section)) {
        if (header.sh_type == SHT_SYMTAB || header.sh_type == SHT_DYNSYM)
            add_functions(table, file, elf_getdata(section, NULL), header.sh_link);
        else if (header.sh_type == SHT_NOTE && is_mapped_file)
            note_debug_path(table, elf_getdata(section, NULL));
    }
    elf_end(file);
    close(descriptor);
}

/* Of a function's several names, the shortest comes last and is the one found. */
static int by_address(const void *left, const void *right)
{
    const symbol *const one = left, *const other = right;
    if (one->address != other->address)
        return one->address < other->address ? -1 : 1;
    const size_t length = strlen(one->name), other_length = strlen(other->name);
    return length == other_length ? strcmp(one->name, other->name) : length > other_length ? -1 : 1;
}

symbol_table *symbols_load(const char *path)
{
    symbol_table *const table = allocate(1, sizeof *table);
    elf_version(EV_CURRENT);
    read_file(table, path, true);
    read_file(table, table->debug_path, false);
    if (table->count)
        qsort(table->symbols, table->count, sizeof(symbol), by_address);
    return table;
}

symbol_table *symbols_of(source *from, const char *path)
{
    return from->type->symbols ? from->type->symbols(from, path) : symbols_load(path);
}

symbol_table *symbols_from_spans(const function_span *spans, size_t count)
{
    symbol_table *const table = allocate(1, sizeof *table);
    table->symbols = allocate(count, sizeof(symbol));
    table->count = table->capacity = count;
    for (size_t i = 0; i < count; i++)
        table->symbols[i] = (symbol){spans[i].offset, spans[i].size, copy_text(spans[i].name)};
    qsort(table->symbols, count, sizeof(symbol), by_address);
    return table;
}

void symbols_free(symbol_table *table)
{
    for (size_t i = 0; i < table->count; i++)
        free(table->symbols[i].name);
    free(table->symbols);
    free(table);
}

bool symbols_find_span(const symbol_table *table, uint64_t offset, function_span *found, size_t *number)
{
    const uint64_t address = offset + table->code_shift;
    size_t low = 0;
    for (size_t high = table->count; low < high;) {
        const size_t middle = (low + high) / 2;
        if (table->symbols[middle].address <= address)
            low = middle + 1;
        else
            high = middle;
    }
    if (!low || address - table->symbols[low - 1].address >= table->symbols[low - 1].size)
        return false;
    *number = low - 1;
    const symbol *const function = &table->symbols[*number];
    *found = (function_span){
        .offset = function->address - table->code_shift, .size = function->size, .name = function->name};
    return true;
}

const char *symbols_find(const symbol_table *table, uint64_t offset)
{
    function_span found;
    size_t number;
    return symbols_find_span(table, offset, &found, &number) ? found.name : NULL;
}
