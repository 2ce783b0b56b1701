/* What a ChampSim module's files are, and what they define. */
#ifndef MODEL_CHAMPSIM_SOURCES_H
#define MODEL_CHAMPSIM_SOURCES_H

#include "base/failure.h"
#include "base/memory.h"

/* A function that the module defines as CACHE::NAME or O3_CPU::NAME. */
typedef struct defined_member {
    char *name, *declaration;
    size_t arity;
    bool is_of_core, is_empty, returns_nothing;
} defined_member;

typedef struct module_sources {
    char *path, *name, *folder;
    char *tree;      /* NULL if it has none */
    text_list units; /* The first is built together with the adapter, and may be a header */
    char *code;      /* Of the units and their headers, as code_read leaves it */
    char *macros;    /* Their #define lines */
    defined_member *members;
    size_t member_count, member_capacity;
    char *class_name, *base_name; /* NULL unless a class derives from one in champsim::modules */
} module_sources;

/* Whether the name ends as a source file's does, or as those of ChampSim's championships. */
bool is_source_name(const char *path);
/* Reads a folder or a file. Release the sources even after a failure. */
bool sources_read(module_sources *module, const char *path, failure *why);
void sources_release(module_sources *module);
/* In its code or its macros. */
bool sources_mention(const module_sources *module, const char *word);
/* Whether it defines a function of this name that does something. */
bool sources_define(const module_sources *module, const char *function);

#endif
