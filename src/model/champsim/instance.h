/* Each state of a module's part is a loaded copy of its library, so that it has its own global variables. */
#ifndef MODEL_CHAMPSIM_INSTANCE_H
#define MODEL_CHAMPSIM_INSTANCE_H

#include "model/champsim/glue.h"

typedef struct module_part {
    union {
        wb_about about;
        wb_policy policy;
        wb_prefetcher prefetcher;
        oracle_predictor predictor;
        wb_target_predictor targets;
    };
    module_sources sources;
    module_traits traits;
    text_list caveats;
    struct module_part *for_other_level, *earlier;
} module_part;

/* Fills in the descriptor, from the traits of all its levels. */
void instance_describe(module_part *part);
/* The one that serves this level; NULL if none does. */
const module_part *instance_variant(const module_part *part, structure where);

#endif
