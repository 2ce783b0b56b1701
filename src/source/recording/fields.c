#include "source/recording/fields.h"

#include "base/memory.h"
#include "source/recording/little_endian.h"

#include <stdlib.h>

enum { DIGIT_BITS = 7, MORE_DIGITS = 1 << DIGIT_BITS, LONGEST_INTEGER = 10 };

uint8_t *fields_room(field_list *list, size_t size)
{
    list->bytes = reserve(list->bytes, &list->capacity, list->size + size + 1, 1);
    return list->bytes + list->size;
}

void fields_put_integer(field_list *list, uint64_t value)
{
    uint8_t *next = fields_room(list, LONGEST_INTEGER);
    for (; value >= MORE_DIGITS; value >>= DIGIT_BITS)
        *next++ = (uint8_t)(value | MORE_DIGITS);
    *next++ = (uint8_t)value;
    list->size = (size_t)(next - list->bytes);
}

void fields_put_signed(field_list *list, int64_t value)
{
    fields_put_integer(list, fold_sign((uint64_t)value));
}

void fields_put_real(field_list *list, double value)
{
    uint64_t bits;
    memcpy(&bits, &value, sizeof bits);
    store_little(fields_room(list, sizeof bits), bits, sizeof bits);
    list->size += sizeof bits;
}

void fields_put_text(field_list *list, const char *text)
{
    fields_put_bytes(list, text, strlen(text) + 1);
}

void fields_put_bytes(field_list *list, const void *bytes, size_t size)
{
    if (size)
        memcpy(fields_room(list, size), bytes, size);
    list->size += size;
}

void fields_release(field_list *list)
{
    free(list->bytes);
    *list = (field_list){0};
}

static uint64_t spoil(field_reader *from)
{
    from->is_bad = true;
    from->left = 0;
    return 0;
}

uint64_t fields_take_integer(field_reader *from)
{
    uint64_t value = 0;
    for (unsigned shift = 0; from->left && shift < 64; shift += DIGIT_BITS) {
        const uint64_t byte = *from->next++, digit = byte % MORE_DIGITS;
        from->left--;
        if (digit << shift >> shift != digit)
            break;
        value |= digit << shift;
        if (byte < MORE_DIGITS)
            return value;
    }
    return spoil(from);
}

uint64_t fields_take_at_most(field_reader *from, uint64_t most)
{
    const uint64_t value = fields_take_integer(from);
    return value <= most ? value : spoil(from);
}

int64_t fields_take_signed(field_reader *from)
{
    return (int64_t)unfold_sign(fields_take_integer(from));
}

double fields_take_real(field_reader *from)
{
    const uint8_t *const bytes = fields_take_bytes(from, sizeof(double));
    const uint64_t bits = bytes ? load_little(bytes, sizeof bits) : 0;
    double value;
    memcpy(&value, &bits, sizeof value);
    return value;
}

const char *fields_take_text(field_reader *from)
{
    const size_t length = from->left ? strnlen((const char *)from->next, from->left) : 0;
    const uint8_t *const text = fields_take_bytes(from, length + 1);
    return text ? (const char *)text : "";
}

const uint8_t *fields_take_bytes(field_reader *from, size_t size)
{
    if (size > from->left) {
        spoil(from);
        return NULL;
    }
    const uint8_t *const bytes = from->next;
    if (size)
        from->next += size;
    from->left -= size;
    return bytes;
}
