/* Finds the ELF file that an exec of a path would load, through any scripts on the way. */
#ifndef NATIVE_PROGRAM_H
#define NATIVE_PROGRAM_H

#include "recorder/native/process.h"

#include <elf.h>

enum { MAX_SCRIPTS = 4, SCRIPT_LINE_BYTES = 256, MAX_SEGMENTS = 128 };

typedef struct elf_file {
    int descriptor; /* -1 if there is none */
    Elf64_Ehdr header;
    Elf64_Phdr segments[MAX_SEGMENTS];
} elf_file;

typedef struct program {
    elf_file main, interpreter;
    /* What scripts put in front of their own path, which replaces the first argument; the last comes first */
    const char *prefix[2 * MAX_SCRIPTS];
    size_t prefix_count;
    char lines[MAX_SCRIPTS][SCRIPT_LINE_BYTES];
} program;

extern const char foreign_program[];

/* NULL, or a phrase that says why the recorder cannot load it. Close it either way. With `takes_plain_text`,
 * a file that is neither ELF nor a script goes to the shell, as under execvp. */
const char *program_open(program *found, const char *path, bool takes_plain_text);
void program_close(const program *found);
/* The name of a sanitizer that it is built with and that has no room for the recorder's addresses, or NULL.
 */
const char *program_sanitizer(const program *found);

#endif
