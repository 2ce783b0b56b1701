/* Takes a list of passes into a machine whose first levels are sealed. */
#ifndef MODEL_WARMING_SEALED_WARMING_H
#define MODEL_WARMING_SEALED_WARMING_H

#include "model/warming/pass_list.h"
#include "model/warming/plain_level.h"

/* An access may touch two lines. */
enum { MISS_ROOM = 2 * MOST_REQUESTS_BELOW * PASS_ROOM };

typedef struct sealed_machine {
    hierarchy *system;
    logged_request code[MISS_ROOM], data[MISS_ROOM], both[2 * MISS_ROOM]; /* What the first levels ask for */
} sealed_machine;

void warm_from_list(sealed_machine *own, const pass_list *list);

#endif
