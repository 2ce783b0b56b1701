/* ChampSim's modules as parts. */
#ifndef MODEL_CHAMPSIM_MODULE_H
#define MODEL_CHAMPSIM_MODULE_H

#include "base/memory.h"
#include "model/counters.h"
#include "model/parts/parts.h"

/* Builds the module in this folder or file, and gives its part, which lasts as long as the process. The same
 * path gives the same part. NULL on failure, whose status is EXIT_NOT_FOUND if a tool or library is missing.
 */
const wb_about *module_load(const char *path, failure *why);
/* The same, and adds it to the list. Files of one name for different levels become one part. */
bool module_add(part_list *list, const char *path, failure *why);
/* Whether the source is a module's rather than a plug-in's, as far as can be told without building it. */
bool is_module_source(const char *path);
/* Whether it is a prefetcher that never asks for anything. */
bool module_is_idle(const char *path);
/* NULL if the part is no module. */
const char *module_path(const wb_about *part);
/* What its user should know of it, as phrases. The list stays the module's, and is empty for another part. */
text_list module_caveats(const wb_about *part, structure where);

#endif
