/* The table of the parameters that every machine has. */
#ifndef MODEL_CONFIG_PARAMETERS_H
#define MODEL_CONFIG_PARAMETERS_H

#include "model/config/config.h"

enum { LARGEST_CACHE = 1 << 30, MOST_MSHRS = 1024 };

typedef enum parameter_kind {
    PARAMETER_NUMBER,
    PARAMETER_BYTES,
    PARAMETER_DECIMAL, /* Kept in millionths */
    PARAMETER_WORD,
    PARAMETER_PART
} parameter_kind;

typedef struct parameter {
    const char *key;
    size_t offset;
    const char *initial; /* The value in the `modern` preset */
    const char *help;
    parameter_kind kind;
    uint32_t least, most;
    bool power_of_two;
    bool is_for_classes;        /* A chip's table of micro-ops takes its place */
    const char *const *choices; /* Of a word; ends with NULL */
    wb_kind part_kind;
    structure part_owner;
} parameter;

extern const parameter parameters[];
extern const size_t parameter_count;
extern const char *const switch_choices[];

static inline uint32_t parameter_number(const parameter *which, const machine_config *config)
{
    return *(const uint32_t *)((const char *)config + which->offset);
}

static inline const wb_about *parameter_part(const parameter *which, const machine_config *config)
{
    return *(const wb_about *const *)((const char *)config + which->offset);
}

#endif
