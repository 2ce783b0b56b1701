#include "run/estimates/hot_functions.h"

#include "source/symbols.h"
#include "tuning.h"

#include <inttypes.h>
#include <stdlib.h>
#include <string.h>

enum { PAGE = 4096 };

typedef struct spot {
    const char *file; /* Empty if unknown */
    uint64_t offset;
    double cycles;
} spot;

static int by_place(const void *left, const void *right)
{
    const spot *const one = left, *const other = right;
    const int files = strcmp(one->file, other->file);
    return files ? files : (one->offset > other->offset) - (one->offset < other->offset);
}

/* Takes `name` over. */
static void offer(hot_list *list, char *name, const char *file, double share)
{
    size_t place = list->count;
    while (place > 0 && list->functions[place - 1].share < share)
        place--;
    if (place == HOT_FUNCTIONS) {
        free(name);
        return;
    }
    if (list->count == HOT_FUNCTIONS) {
        free(list->functions[--list->count].name);
        free(list->functions[list->count].file);
    }
    memmove(list->functions + place + 1, list->functions + place,
            (list->count++ - place) * sizeof(hot_function));
    list->functions[place] = (hot_function){name, copy_text(file), share};
}

/* Takes the spots of the first one's file, and returns their number. */
static size_t offer_file(hot_list *list, source *from, const spot *spots, size_t count, double total)
{
    symbol_table *const symbols = symbols_of(from, spots[0].file);
    size_t next = 0;
    while (next < count && !strcmp(spots[next].file, spots[0].file)) {
        const uint64_t page = spots[next].offset / PAGE;
        const char *const name = symbols_find(symbols, spots[next].offset);
        double cycles = 0;
        while (next < count && !strcmp(spots[next].file, spots[0].file) &&
               symbols_find(symbols, spots[next].offset) == name &&
               (name || spots[next].offset / PAGE == page))
            cycles += spots[next++].cycles;
        offer(list, name ? copy_text(name) : format_text("code at 0x%" PRIx64, page * PAGE), spots[0].file,
              cycles / total);
    }
    symbols_free(symbols);
    return next;
}

hot_list hot_list_make(source *from, const double *block_cycles, size_t count)
{
    spot *spots = NULL;
    size_t used = 0, capacity = 0;
    double total = 0;
    for (uint32_t id = 0; id < count; id++) {
        if (block_cycles[id] <= 0)
            continue;
        spot found = {"", from->table.blocks[id].address, block_cycles[id]};
        if (from->type->locate)
            from->type->locate(from, id, &found.file, &found.offset);
        spots = reserve(spots, &capacity, used + 1, sizeof(spot));
        spots[used++] = found;
        total += found.cycles;
    }
    hot_list list = {0};
    if (used)
        qsort(spots, used, sizeof(spot), by_place);
    for (size_t next = 0; next < used;)
        next += offer_file(&list, from, spots + next, used - next, total);
    free(spots);
    return list;
}

/* Every program has some odd intervals. They matter by the error that they add together. */
static bool is_worth_naming(const wb_unmeasured *kinds, size_t count)
{
    double squares = 0;
    for (size_t i = 0; i < count; i++)
        squares += kinds[i].share * kinds[i].share;
    return squares > noteworthy_share * noteworthy_share;
}

hot_list hot_list_of_unmeasured(const wb_engine *engine, source *from)
{
    const size_t count = wb_engine_unmeasured(engine, NULL, 0);
    wb_unmeasured *const kinds = allocate(count, sizeof *kinds);
    wb_engine_unmeasured(engine, kinds, count);
    hot_list named = {0};
    if (is_worth_naming(kinds, count)) {
        double *const shares = allocate(from->table.capacity, sizeof *shares);
        for (size_t i = 0; i < count; i++)
            shares[kinds[i].label] += kinds[i].share;
        named = hot_list_make(from, shares, from->table.capacity);
        free(shares);
    }
    free(kinds);
    return named;
}

void hot_list_release(hot_list *list)
{
    for (size_t i = 0; i < list->count; i++) {
        free(list->functions[i].name);
        free(list->functions[i].file);
    }
    list->count = 0;
}
