#include "base/memory.h"

#include "base/failure.h"

#include <ctype.h>
#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

void out_of_memory(void)
{
    fputs("warmbit: out of memory\n", stderr);
    exit(EXIT_WARMBIT_FAILED);
}

void *allocate(size_t count, size_t size)
{
    return must_have(calloc(count ? count : 1, size));
}

void *allocate_aligned(size_t size)
{
    return memset(must_have(aligned_alloc(HOST_LINE, size)), 0, size);
}

void *reserve(void *array, size_t *capacity, size_t needed, size_t size)
{
    if (needed <= *capacity)
        return array;
    const size_t wanted = needed + needed / 2 + 8;
    char *const grown = must_have(reallocarray(array, wanted, size));
    memset(grown + *capacity * size, 0, (wanted - *capacity) * size);
    *capacity = wanted;
    return grown;
}

char *copy_text(const char *text)
{
    return must_have(strdup(text));
}

char *format_text(const char *format, ...)
{
    char *text;
    va_list arguments;
    va_start(arguments, format);
    const int length = vasprintf(&text, format, arguments);
    va_end(arguments);
    return must_have(length < 0 ? NULL : text);
}

void text_list_add(text_list *list, char *text)
{
    list->items = reserve(list->items, &list->capacity, list->count + 2, sizeof(char *));
    list->items[list->count++] = text;
}

bool text_list_holds(const text_list *list, const char *text)
{
    for (size_t i = 0; i < list->count; i++)
        if (!strcmp(list->items[i], text))
            return true;
    return false;
}

void text_list_free(text_list *list)
{
    for (size_t i = 0; i < list->count; i++)
        free(list->items[i]);
    free(list->items);
    *list = (text_list){0};
}

char *trim(char *text)
{
    while (isspace((unsigned char)*text))
        text++;
    for (size_t length = strlen(text); length && isspace((unsigned char)text[length - 1]); length--)
        text[length - 1] = '\0';
    return text;
}

text_list split_text(const char *text, char separator)
{
    const char separators[] = {separator, '\0'};
    text_list pieces = {0};
    char *const copy = copy_text(text);
    for (char *rest = copy; rest;)
        text_list_add(&pieces, copy_text(trim(strsep(&rest, separators))));
    free(copy);
    return pieces;
}

void append_listed(char **list, const char *item)
{
    char *const longer = *list ? format_text("%s, %s", *list, item) : copy_text(item);
    free(*list);
    *list = longer;
}

char *join_texts(const char *const *texts)
{
    char *list = NULL;
    for (; *texts; texts++)
        append_listed(&list, *texts);
    return list;
}
