/* Reads ChampSim's JSON configuration as a machine. */
#ifndef MODEL_CONFIG_CHAMPSIM_READER_H
#define MODEL_CONFIG_CHAMPSIM_READER_H

#include "base/memory.h"
#include "model/config/config.h"

/* Whether a text begins as JSON does, after any comments, and not as an INI file. */
bool champsim_config_is_meant(const char *text);
/* `config` starts with the initial values. If `name` is the file's path, modules are looked for around it.
 * `notes` gains sentences on all that was not taken as it stands. */
bool champsim_config_read(machine_config *config, const part_list *parts, const char *text, const char *name,
                          text_list *notes, failure *why);

#endif
