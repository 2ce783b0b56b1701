/* Shows a part of the first plug-in interface exactly the events that it was written for. */
#ifndef MODEL_PARTS_FIRST_INTERFACE_H
#define MODEL_PARTS_FIRST_INTERFACE_H

#include "model/parts/loader.h"

/* It works once it lies where it will stay. */
loaded_part first_interface_adapter(const wb_part *part);
/* NULL if it has all that it needs. */
const char *first_interface_missing_hooks(const wb_part *part);

#endif
