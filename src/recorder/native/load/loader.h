/* Does what the kernel does on an exec: maps a program and its dynamic loader, and lays out its stack. */
#ifndef NATIVE_LOADER_H
#define NATIVE_LOADER_H

#include "recorder/native/load/program.h"

typedef struct program_start {
    uint64_t pc, stack;
} program_start;

/* The program's arguments, and then its environment up to a NULL. */
typedef struct program_strings {
    const char *path, *name;
    char *const *items;
    size_t argument_count;
} program_strings;

program_start load_program(const program *found, const program_strings *strings);

#endif
