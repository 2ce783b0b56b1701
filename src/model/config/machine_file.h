/* Machines by name as INI files, or as ChampSim's configurations. */
#ifndef MODEL_CONFIG_MACHINE_FILE_H
#define MODEL_CONFIG_MACHINE_FILE_H

#include "base/memory.h"
#include "model/config/config.h"

#include <stdio.h>

enum { MACHINE_FORMAT = 2 };

bool is_preset(const char *name);
/* A preset's name, or else the path of a file. `notes` gains a sentence on what the model could not take as
 * it is. */
bool machine_load(machine_config *config, const part_list *parts, const char *name, text_list *notes,
                  failure *why);
/* `name` is for messages. */
bool machine_parse(machine_config *config, const part_list *parts, const char *text, const char *name,
                   text_list *notes, failure *why);
/* Every parameter, with comments. */
void machine_print(FILE *stream, const machine_config *config, const part_list *parts);

#endif
