/* Takes a list of passes into a machine whose first levels are sealed. */
#ifndef MODEL_WARMING_SEALED_WARMING_H
#define MODEL_WARMING_SEALED_WARMING_H

#include "model/warming/pass_list.h"

void warm_from_list(hierarchy *system, const pass_list *list);

#endif
