/* The content of a record: integers, reals and texts in a row, as the same bytes on any host. */
#ifndef SOURCE_RECORDING_FIELDS_H
#define SOURCE_RECORDING_FIELDS_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

/* Begins zeroed. Setting `size` to 0 empties it. */
typedef struct field_list {
    uint8_t *bytes;
    size_t size, capacity;
} field_list;

/* Seven bits to a byte, so small ones are short. */
void fields_put_integer(field_list *list, uint64_t value);
void fields_put_signed(field_list *list, int64_t value);
/* Bit for bit. */
void fields_put_real(field_list *list, double value);
void fields_put_text(field_list *list, const char *text);
void fields_put_bytes(field_list *list, const void *bytes, size_t size);
/* Where `size` more bytes fit. The caller adds what it has used to the list's size. */
uint8_t *fields_room(field_list *list, size_t size);
void fields_release(field_list *list);

/* A field that is missing or out of range reads as 0 or "" and sets `is_bad`, as do all after it. One look at
 * the end is thus enough. */
typedef struct field_reader {
    const uint8_t *next;
    size_t left;
    bool is_bad;
} field_reader;

static inline field_reader fields_read(const field_list *list)
{
    return (field_reader){.next = list->bytes, .left = list->size};
}

uint64_t fields_take_integer(field_reader *from);
uint64_t fields_take_at_most(field_reader *from, uint64_t most);
int64_t fields_take_signed(field_reader *from);
/* It may be infinite, or not a number. */
double fields_take_real(field_reader *from);
/* These two point into the bytes being read. Missing bytes are NULL. */
const char *fields_take_text(field_reader *from);
const uint8_t *fields_take_bytes(field_reader *from, size_t size);

#endif
