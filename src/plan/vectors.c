#include "plan/vectors.h"

#include <inttypes.h>
#include <stdlib.h>

void vector_count(vector_counter *vector, const stretch *code, const block_table *table)
{
    vector->counts = reserve(vector->counts, &vector->capacity, table->capacity, sizeof(block_count));
    vector->touched = reserve(vector->touched, &vector->touched_capacity, table->capacity, sizeof(uint32_t));
    for (size_t i = 0; i < code->block_count; i++) {
        const uint32_t id = code->block_ids[i];
        block_count *const count = &vector->counts[id];
        if (is_string_lines(&table->blocks[id]))
            continue;
        if (count->instructions == 0) {
            vector->touched[vector->touched_count++] = id;
            count->number = count->number ? count->number : ++vector->numbered;
        }
        count->instructions += table->blocks[id].count;
    }
}

void vector_project(const vector_counter *vector, wb_phases *phases)
{
    for (size_t i = 0; i < vector->touched_count; i++) {
        const block_count *const count = &vector->counts[vector->touched[i]];
        wb_phases_add(phases, count->number, (double)count->instructions);
    }
}

void vector_write(const vector_counter *vector, FILE *stream)
{
    fputc('T', stream);
    for (size_t i = 0; i < vector->touched_count; i++) {
        const block_count *const count = &vector->counts[vector->touched[i]];
        fprintf(stream, ":%" PRIu32 ":%" PRIu64 " ", count->number, count->instructions);
    }
    fputc('\n', stream);
}

void vector_clear(vector_counter *vector)
{
    while (vector->touched_count)
        vector->counts[vector->touched[--vector->touched_count]].instructions = 0;
}

void vector_release(vector_counter *vector)
{
    free(vector->counts);
    free(vector->touched);
    *vector = (vector_counter){0};
}
