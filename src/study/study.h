/* A study: workloads times machines, from one INI file. docs/studies.md describes it. */
#ifndef STUDY_STUDY_H
#define STUDY_STUDY_H

#include "base/failure.h"
#include "base/memory.h"

enum { STUDY_FORMAT = 3, MAX_STUDY_ITEMS = 20000 };

typedef enum section_kind {
    SECTION_STUDY,
    SECTION_MACHINE,
    SECTION_WORKLOAD,
    SECTION_SLURM,
    SECTION_MIX
} section_kind;

typedef struct setting {
    char *key, *value;
    int line;
} setting;

typedef struct section {
    section_kind kind;
    char *name; /* Empty for [study] and [slurm] */
    int line;
    setting *settings;
    size_t count, capacity;
} section;

/* The first section is always [study]. */
typedef struct study_file {
    section *sections;
    size_t count, capacity;
} study_file;

/* Checks the file's shape; what the values mean is checked when jobs are made. Release it even on failure. */
bool study_parse(study_file *file, const char *text, const char *name, failure *why);
void study_release(study_file *file);
/* These copy the texts. Adding a section moves the others. */
section *study_add_section(study_file *file, section_kind kind, const char *name, int line);
setting *section_add(section *part, const char *key, const char *value, int line);
void study_copy_section(study_file *to, const section *part);
/* NULL if it is not there. */
const setting *section_find(const section *part, const char *key);

#endif
