/* What a plug-in is built from. */
#ifndef MODEL_BUILDING_RECIPE_H
#define MODEL_BUILDING_RECIPE_H

#include "base/memory.h"

#include <stdlib.h>

/* A file that is put into the build's own folder, which is searched for headers before any other. */
typedef struct supplied_file {
    const char *name, *text;
} supplied_file;

/* The headers that plug-ins and ChampSim's modules are built with, so that a build needs nothing beside the
 * executable. The list ends with a NULL name. */
extern const supplied_file embedded_files[];

/* In a flag or a unit, a leading @ stands for the build's own folder. */
typedef struct recipe {
    const char *name; /* For messages */
    bool is_cpp;
    text_list flags, link_flags;
    text_list units;
    text_list first_unit_flags;
    text_list file_names, file_texts; /* Supplied, besides the embedded ones */
} recipe;

/* Takes `text` over. */
static inline void recipe_supply(recipe *plan, const char *name, char *text)
{
    text_list_add(&plan->file_names, copy_text(name));
    text_list_add(&plan->file_texts, text);
}

static inline void add_words(text_list *list, const char *spaced)
{
    text_list words = split_text(spaced, ' ');
    for (size_t i = 0; i < words.count; i++)
        text_list_add(list, copy_text(words.items[i]));
    text_list_free(&words);
}

static inline void recipe_release(recipe *plan)
{
    text_list_free(&plan->flags);
    text_list_free(&plan->link_flags);
    text_list_free(&plan->units);
    text_list_free(&plan->first_unit_flags);
    text_list_free(&plan->file_names);
    text_list_free(&plan->file_texts);
}

#endif
