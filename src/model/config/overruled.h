/* Parameters whose values the model cannot take as they are, because of another parameter's. */
#ifndef MODEL_CONFIG_OVERRULED_H
#define MODEL_CONFIG_OVERRULED_H

#include "base/memory.h"
#include "model/config/config.h"

typedef struct overruling {
    const char *key;    /* Or, with a dot at its end, the rest of a section */
    const char *by;     /* The other key */
    const char *values; /* Those of the other key that overrule, each between spaces */
    const char *effect; /* What follows the key in a sentence */
} overruling;

/* NULL if the key counts as it is. */
const overruling *config_overruling(const machine_config *config, const char *key);
/* Adds a sentence if the key is overruled. */
void config_note_overruling(const machine_config *config, const char *key, text_list *notes);

#endif
