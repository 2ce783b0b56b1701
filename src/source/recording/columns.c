#include "source/recording/columns.h"

#include <stdlib.h>

void lay_out_rows(word_tables *tables, const segment_words *code)
{
    tables->cursors =
        reserve(tables->cursors, &tables->cursor_capacity, code->cast_count, sizeof(row_cursor));
    uint32_t used = 0;
    for (size_t i = 0; i < code->cast_count; i++) {
        const cast_member *const member = &code->cast[i];
        tables->cursors[i] = (row_cursor){.header = header_word(member->id, member->instructions),
                                          .next = used,
                                          .runs_left = member->runs,
                                          .accesses = member->accesses};
        used += member->runs * member->accesses + COPIED_WORDS;
    }
    tables->rows = reserve(tables->rows, &tables->row_capacity, used, sizeof(uint64_t));
}

void word_tables_release(word_tables *tables)
{
    free(tables->rows);
    free(tables->cursors);
}

void segment_words_release(segment_words *code)
{
    free(code->words);
    free(code->cast);
}
