/* The branches or loads that cost most, with where they lie. */
#ifndef RUN_ESTIMATES_HOT_STALL_SITES_H
#define RUN_ESTIMATES_HOT_STALL_SITES_H

#include "model/core/stall_sites.h"
#include "source/source.h"

enum { HOT_STALL_SITES = 10 };

typedef struct hot_stall_site {
    stall_site cost;
    char *function, *file; /* Empty if unknown */
    uint64_t offset;       /* In the file */
} hot_stall_site;

typedef struct stall_site_list {
    hot_stall_site items[HOT_STALL_SITES];
    size_t count;
} stall_site_list;

stall_site_list stall_site_list_make(source *from, const stall_site_table *table);
void stall_site_list_release(stall_site_list *list);

#endif
