/* Basic-block vectors of an execution, for the SimPoint selections that share one length of unit. */
#ifndef PLAN_VECTORS_H
#define PLAN_VECTORS_H

#include "base/output_file.h"
#include "source/source.h"

#include <warmbit/profile.h>

typedef struct block_count {
    uint64_t instructions;
    uint32_t number; /* In order of first appearance, from 1 */
} block_count;

/* Zero it to begin. */
typedef struct vector_counter {
    block_count *counts; /* By block id */
    size_t capacity;
    uint32_t *touched;
    size_t touched_count, touched_capacity;
    uint32_t numbered;
} vector_counter;

void vector_count(vector_counter *vector, const stretch *code, const block_table *table);
void vector_project(const vector_counter *vector, wb_phases *phases);
/* One line of a .bb file. */
void vector_write(const vector_counter *vector, FILE *stream);
void vector_clear(vector_counter *vector);
void vector_release(vector_counter *vector);

#endif
