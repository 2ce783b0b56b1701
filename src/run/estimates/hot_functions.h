/* The functions that hold the most cycles. */
#ifndef RUN_ESTIMATES_HOT_FUNCTIONS_H
#define RUN_ESTIMATES_HOT_FUNCTIONS_H

#include "source/source.h"

#include <warmbit/engine.h>

enum { HOT_FUNCTIONS = 20 };

typedef struct hot_function {
    char *name, *file;
    double share;
} hot_function;

typedef struct hot_list {
    hot_function functions[HOT_FUNCTIONS];
    size_t count;
} hot_list;

/* Code without a name is grouped by its 4K page. */
hot_list hot_list_make(source *from, const double *block_cycles, size_t count);
/* The code of what no sample resembles; empty unless that matters. */
hot_list hot_list_of_unmeasured(const wb_engine *engine, source *from);
void hot_list_release(hot_list *list);

#endif
