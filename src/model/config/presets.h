#ifndef MODEL_CONFIG_PRESETS_H
#define MODEL_CONFIG_PRESETS_H

#include <stddef.h>

typedef struct preset {
    const char *name;
    const char *summary;
    const char *changes; /* From the parameters' initial values: KEY=VALUE, with spaces between */
} preset;

extern const preset presets[];
extern const size_t preset_count;

#endif
