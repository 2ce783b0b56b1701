/* The executions behind a mix's cores. Each runs on a thread of its own, a little ahead, and its core takes
 * the stretches when its turn comes. */
#ifndef MIX_FEED_H
#define MIX_FEED_H

#include "run/workload.h"

/* What one core runs. */
typedef struct mix_workload {
    workload work;
    text_list words;   /* Its command; empty for a trace */
    char *title;       /* Names the core in messages */
    const char *input; /* NULL, or the file for its standard input */
    size_t rank;       /* Its place among the cores, whatever order they were given in */
    size_t original;   /* The first core with the same workload, which may be itself */
    bool is_marked;    /* It has been seen to reach a region's marker */
} mix_workload;

typedef enum delivery_kind {
    DELIVERY_CODE,
    DELIVERY_OUTSIDE, /* Code outside the region, in the first execution only */
    DELIVERY_END,     /* Of an execution. Asking for more starts it again. */
    DELIVERY_STOP,    /* Some core has failed, or has shown that the mix must begin anew */
} delivery_kind;

typedef struct feeds feeds;

feeds *feeds_open(mix_workload *workloads, size_t count);
/* `code` is valid until the core's next delivery. */
delivery_kind feeds_deliver(feeds *all, size_t core, stretch *code);
/* It stays in place. */
const block_table *feeds_table(const feeds *all, size_t core);
/* After DELIVERY_END: whether the next execution's blocks have other ids. */
bool feeds_renumber(const feeds *all, size_t core);
/* Ends every execution. False if one has failed. `found_marker` tells that code was delivered which then
 * turned out to lie before a region. */
bool feeds_close(feeds *all, bool *found_marker, failure *why);

#endif
