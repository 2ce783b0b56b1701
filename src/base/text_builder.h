/* A text that is put together through a stream. */
#ifndef BASE_TEXT_BUILDER_H
#define BASE_TEXT_BUILDER_H

#include "base/memory.h"

#include <stdio.h>

typedef struct text_builder {
    FILE *stream;
    char *text;
    size_t size;
} text_builder;

/* The builder must not move until text_end. */
static inline FILE *text_begin(text_builder *builder)
{
    return builder->stream = must_have(open_memstream(&builder->text, &builder->size));
}

/* The caller frees the text. */
static inline char *text_end(text_builder *builder)
{
    if (fclose(builder->stream) != 0)
        out_of_memory();
    return must_have(builder->text);
}

#endif
