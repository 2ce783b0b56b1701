/* The monitor: describes intervals for wb_engine_describe from their blocks and addresses, without a machine.
 *
 * It counts what tends to make code slow on any processor, and turns each count into a guess of cycles. The
 * guesses steer the samples and are regressed on, so a poor one costs precision and not truth. */
#ifndef WARMBIT_MONITOR_H
#define WARMBIT_MONITOR_H

#include <warmbit/recency.h>

#ifdef __cplusplus
extern "C" {
#endif

/* The costs in a description. The first WB_IDLE_COUNT are those of the recency record's lines. */
typedef enum wb_cost {
    WB_COST_BLOCKS = WB_IDLE_COUNT,
    WB_COST_ACCESSES,
    WB_COST_EXECUTION,     /* The blocks' own `eighths` */
    WB_COST_LATENCY,       /* Their critical paths */
    WB_COST_SURPRISES,     /* Blocks other than the one that last followed the same few blocks */
    WB_COST_CROWDED_LINES, /* Accesses that a small first-level cache would miss, by conflict or not */
    WB_COST_CONFLICTS,     /* Those that a large cache would miss too, by conflict */
    WB_COST_CROWDED_PAGES, /* Accesses that a first-level TLB would miss */
    WB_COST_WALKS,         /* Those that a second-level TLB would miss too */
    WB_COST_FORWARDS,      /* Loads of what was stored a moment ago */
    WB_COST_COUNT          /* The value for `config.features` */
} wb_cost;

/* What a block of code costs when nothing misses. */
typedef struct wb_block_cost {
    uint16_t eighths; /* Of a cycle, for each round if it ran in a loop */
    uint16_t latency; /* Cycles on its critical path */
} wb_block_cost;

typedef struct wb_monitor wb_monitor;

/* These two give NULL when out of memory. */
wb_monitor *wb_monitor_new(void);
wb_monitor *wb_monitor_copy(const wb_monitor *original);
void wb_monitor_free(wb_monitor *monitor);

/* Notes executed blocks, one or many at a time. An id is an index into `costs`. */
void wb_monitor_blocks(wb_monitor *monitor, const uint32_t *ids, size_t count, const wb_block_cost *costs);
/* Notes loads and stores, as the recency record takes them. Words with the highest bit set are passed over,
 * so they can hold something else; `references` of the `count` words are not of that kind. */
void wb_monitor_references(wb_monitor *monitor, const uint64_t *words, size_t count, size_t references);
/* Ends an interval. `idle` is from wb_recency_end_interval. The label is the id of a block that cost much. */
wb_description wb_monitor_end_interval(wb_monitor *monitor, uint64_t instructions,
                                       const double idle[WB_IDLE_COUNT]);

#ifdef __cplusplus
}
#endif
#endif
