/* Reads ChampSim's JSON configuration as a machine. */
#ifndef MODEL_CONFIG_CHAMPSIM_CONFIG_H
#define MODEL_CONFIG_CHAMPSIM_CONFIG_H

#include "base/memory.h"
#include "model/config/config.h"

/* `config` starts with the initial values. `notes` gains a sentence on what was approximated, and one on what
 * was ignored. */
bool champsim_config_read(machine_config *config, const part_list *parts, const char *text, text_list *notes,
                          failure *why);

#endif
