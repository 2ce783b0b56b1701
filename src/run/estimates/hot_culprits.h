/* The branches or loads that cost most, with where they lie. */
#ifndef RUN_ESTIMATES_HOT_CULPRITS_H
#define RUN_ESTIMATES_HOT_CULPRITS_H

#include "model/core/culprits.h"
#include "source/source.h"

enum { HOT_CULPRITS = 10 };

typedef struct hot_culprit {
    culprit cost;
    char *function, *file; /* Empty if unknown */
    uint64_t offset;       /* In the file */
} hot_culprit;

typedef struct culprit_list {
    hot_culprit items[HOT_CULPRITS];
    size_t count;
} culprit_list;

culprit_list culprit_list_make(source *from, const culprit_table *table);
void culprit_list_release(culprit_list *list);

#endif
