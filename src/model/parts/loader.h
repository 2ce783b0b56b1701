/* Loads plug-ins of either interface. */
#ifndef MODEL_PARTS_LOADER_H
#define MODEL_PARTS_LOADER_H

#include "model/parts/parts.h"

/* A plug-in's descriptor, copied into one of today's size. */
typedef struct loaded_part {
    union {
        wb_about about;
        wb_policy policy;
        wb_prefetcher prefetcher;
        oracle_predictor predictor;
        wb_target_predictor targets;
    };
    const wb_part *first_interface; /* What it stands for, if that is of the first interface */
    struct loaded_part *earlier;
} loaded_part;

/* dlopen, with a note of whose code it is. */
void *open_plugin_library(const char *library, const char *known_as);
/* Adds the parts of a library, of a source file, or of a ChampSim module. They stay loaded. */
bool parts_load_plugin(part_list *list, const char *path, failure *why);

#endif
