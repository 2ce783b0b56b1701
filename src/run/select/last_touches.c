#include "run/select/last_touches.h"

#include <stdlib.h>
#include <warmbit/profile.h>

struct last_touches {
    wb_nsl *lines;
    uint64_t line_bytes, since;
    uint64_t *listed;
    size_t count, capacity;
};

last_touches *last_touches_new(uint32_t line_bytes)
{
    last_touches *const made = allocate(1, sizeof *made);
    *made = (last_touches){.lines = must_have(wb_nsl_new()), .line_bytes = line_bytes};
    return made;
}

void last_touches_free(last_touches *old)
{
    if (!old)
        return;
    wb_nsl_free(old->lines);
    free(old->listed);
    free(old);
}

static void touch(last_touches *own, uint64_t address, uint64_t bytes, uint64_t kind, bool writes)
{
    for (uint64_t line = address & -own->line_bytes; line < address + bytes; line += own->line_bytes)
        if (wb_nsl_touch(own->lines, line | kind, writes) != WB_OK)
            out_of_memory();
}

void last_touches_see(last_touches *own, const stretch *code, const block_table *table, bool was_skipped)
{
    for (const uint64_t *word = code->words; word < code->words + code->word_count;) {
        const block *const next = &table->blocks[header_block(*word++)];
        touch(own, next->address ^ code->space, next->size, LINE_OF_CODE, false);
        for (size_t i = 0; i < next->accesses; i++, word++) {
            const uint8_t reach = table->accesses[next->first_access + i].reach;
            if (word_address(*word) && reach <= REACH_PREFETCH)
                touch(own, word_address(*word) ^ code->space, bytes_reached(reach), 0,
                      !is_load(*word, reach));
        }
    }
    if (!was_skipped)
        own->since = wb_nsl_now(own->lines);
}

static void add_line(void *context, uint64_t line, bool written)
{
    last_touches *const own = context;
    own->listed = reserve(own->listed, &own->capacity, own->count + 1, sizeof *own->listed);
    own->listed[own->count++] = line | (written ? WORD_STORE : 0);
}

stretch last_touches_list(last_touches *own)
{
    own->count = 0;
    if (wb_nsl_replay(own->lines, own->since, add_line, own) != WB_OK)
        out_of_memory();
    return (stretch){.words = own->listed, .word_count = own->count};
}
