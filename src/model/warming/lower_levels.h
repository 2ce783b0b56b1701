/* Hands a list of requests to the levels below those that made them. All levels above must be plain, and none
 * may be inclusive or exclusive. */
#ifndef MODEL_WARMING_LOWER_LEVELS_H
#define MODEL_WARMING_LOWER_LEVELS_H

#include "model/warming/plain_level.h"

typedef struct lower_levels {
    cache *first; /* NULL if there is only memory, or the page walker */
    backing *memory;
} lower_levels;

static inline lower_levels levels_below(const cache *level)
{
    return (lower_levels){level->next, level->behind};
}

void lower_levels_take(lower_levels levels, const logged_request *requests, size_t count);

#endif
