/* Tells from a compiler's messages what a module needs and Warmbit lacks. */
#ifndef MODEL_CHAMPSIM_LACKS_H
#define MODEL_CHAMPSIM_LACKS_H

#include "base/failure.h"

/* Puts that in the failure, if there is anything. Its status is EXIT_NOT_FOUND for a missing library. */
void explain_lacks(const char *messages, const char *tree, failure *why);

#endif
