/* Machines by name or as INI files. */
#ifndef MODEL_MACHINE_FILE_H
#define MODEL_MACHINE_FILE_H

#include "model/config.h"

#include <stdio.h>

enum { MACHINE_FORMAT = 1 };

bool is_preset(const char *name);
/* A preset's name, or else the path of a file. */
bool machine_load(machine_config *config, const part_list *parts, const char *name, failure *why);
/* `name` is for messages. */
bool machine_parse(machine_config *config, const part_list *parts, const char *text, const char *name,
                   failure *why);
/* Every parameter, with comments. */
void machine_print(FILE *stream, const machine_config *config, const part_list *parts);

#endif
