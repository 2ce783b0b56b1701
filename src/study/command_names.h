/* All that may be the name of a file in a command. Any argument may be a shell's text, or hold a name after
 * an option, so most of what it finds is none. */
#ifndef STUDY_COMMAND_NAMES_H
#define STUDY_COMMAND_NAMES_H

#include "base/memory.h"

typedef struct command_names {
    text_list files;   /* Or patterns. Not what only follows a `>`. */
    text_list folders; /* What follows a `cd` */
} command_names;

/* Takes an argument or a script. `~` and variables of the environment are expanded. */
void command_names_add(command_names *names, const char *text);
void command_names_release(command_names *names);

#endif
