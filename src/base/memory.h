/* Allocation for the simulator, which has nothing better to do without memory than to say so and exit. */
#ifndef BASE_MEMORY_H
#define BASE_MEMORY_H

#include <stdbool.h>
#include <stddef.h>

#define COUNT_OF(array) (sizeof(array) / sizeof *(array))

_Noreturn void out_of_memory(void);

static inline void *must_have(void *allocated)
{
    if (!allocated)
        out_of_memory();
    return allocated;
}

/* Zeroed. */
void *allocate(size_t count, size_t size);
enum { HOST_LINE = 64 };
/* The same, on a line of the host's cache. `size` is a multiple of that. */
void *allocate_aligned(size_t size);
/* Returns the array with room for `needed` items. New room is zeroed. */
void *reserve(void *array, size_t *capacity, size_t needed, size_t size);
char *copy_text(const char *text);
char *format_text(const char *format, ...) __attribute__((format(printf, 1, 2)));

/* A list of strings that it owns, always followed by a NULL once it has an item. */
typedef struct text_list {
    char **items;
    size_t count, capacity;
} text_list;

/* Takes `text` over. */
void text_list_add(text_list *list, char *text);
bool text_list_holds(const text_list *list, const char *text);
void text_list_free(text_list *list);
/* The pieces of `text` between separators, without the blanks around them. */
text_list split_text(const char *text, char separator);
/* Cuts the blanks off both ends, in place. */
char *trim(char *text);
/* The texts up to a NULL, of which there must be one at least, with commas between them. */
char *join_texts(const char *const *texts);
/* Appends `item` to the string at `*list`, which may be NULL, after a comma. */
void append_listed(char **list, const char *item);

#endif
