/* Sets a part up inside a machine. */
#ifndef MODEL_PARTS_SETUP_H
#define MODEL_PARTS_SETUP_H

#include "model/config/config.h"
#include "model/inventory.h"

/* What a context's `host` points to. */
typedef struct part_host {
    inventory *owned;
    const machine_config *config;
    part_record record;
} part_host;

/* Returns the part's state. `figures` needs only the numbers of a context. A problem goes to the inventory.
 */
void *part_set_up(inventory *owned, const machine_config *config, const wb_about *part, wb_context figures);
/* For a predictor that uses branch.component: sets that up, and gives its descriptor. */
void *part_set_up_component(const wb_context *context, const wb_about **component);

#endif
