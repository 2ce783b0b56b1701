/* Which of a module's functions answers each of the adapter's calls. */
#ifndef MODEL_CHAMPSIM_HOOKS_H
#define MODEL_CHAMPSIM_HOOKS_H

#include "model/champsim/sources.h"
#include "model/counters.h"

#include <stdio.h>
#include <warmbit/plugin.h>

typedef struct module_traits {
    wb_kind kind;
    bool is_from_championship; /* Its hooks name a level, or are those of CRC-2 */
    bool is_for_one_level;
    structure level; /* That its hooks name; LLC if they name none */
    bool ticks, follows_branches;
    bool sees_every_instruction; /* Its ChampSim asks for predictions before it knows what is a branch */
    bool has_virtual_l1d;
    bool misses_fills; /* A policy that its own ChampSim never tells of one */
} module_traits;

/* False if it has no hook that Warmbit knows, or one with parameters that it does not. */
bool hooks_recognise(const module_sources *module, module_traits *found, failure *why);
/* Prints the functions of adapter/hooks.hpp, for a module that is no class. */
void hooks_print(FILE *stream, const module_sources *module, const module_traits *traits);
/* Members that do something, and that neither Warmbit nor the module calls. NULL if there are none. */
char *hooks_never_called(const module_sources *module, const module_traits *traits);

#endif
