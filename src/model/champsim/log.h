/* The file that takes what modules print. It is made when the first of them does. */
#ifndef MODEL_CHAMPSIM_LOG_H
#define MODEL_CHAMPSIM_LOG_H

#include "base/failure.h"

/* NULL for a new file in the store. A named one is emptied at once. */
bool module_log_choose(const char *path, failure *why);
/* Any thread may call this. */
void module_log_line(const char *label, const char *line);

#endif
