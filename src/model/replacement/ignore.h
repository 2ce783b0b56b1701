#ifndef MODEL_REPLACEMENT_IGNORE_H
#define MODEL_REPLACEMENT_IGNORE_H

#include <warmbit/part.h>

/* For a policy to which a hit, or a fill, makes no difference. */
static inline void ignore_access(void *state, const wb_access *access, uint32_t way)
{
    (void)state;
    (void)access;
    (void)way;
}

#endif
