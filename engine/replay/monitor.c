#include <warmbit/monitor.h>

#include "grow.h"
#include "random.h"
#include "replay/probe.h"

#include <stdlib.h>
#include <string.h>

enum { SUCCESSOR_BITS = 14, PATH_SHIFT = 4, BUCKET_BITS = 5, LABEL_STRIDE = 61 };
_Static_assert(1 << BUCKET_BITS == WB_CODE_BUCKETS, "a hash picks the bucket");

/* Cycles for each of a count, on a typical out-of-order processor. */
static const double cycles_each[WB_COST_COUNT] = {
    [WB_IDLE_NEAR_DATA] = 2,
    [WB_IDLE_NEAR_CODE] = 4,
    [WB_IDLE_MID] = 8,
    [WB_IDLE_FAR] = 12,
    [WB_IDLE_SCATTERED] = 60,
    [WB_COST_BLOCKS] = 0.1,
    [WB_COST_ACCESSES] = 0.1,
    [WB_COST_EXECUTION] = 1 / 8.0,
    [WB_COST_LATENCY] = 0.05,
    [WB_COST_SURPRISES] = 10,
    [WB_COST_CROWDED_LINES] = 1 * PROBE_SHARE,
    [WB_COST_CONFLICTS] = 30 * PROBE_SHARE,
    [WB_COST_CROWDED_PAGES] = 2 * PROBE_SHARE,
    [WB_COST_WALKS] = 6 * PROBE_SHARE,
    [WB_COST_FORWARDS] = 2 * PROBE_SHARE,
};

typedef struct interval_counts {
    uint64_t eighths[WB_CODE_BUCKETS];
    uint64_t blocks, references, latency, surprises;
} interval_counts;

struct wb_monitor {
    interval_counts counts;
    uint32_t labels[WB_CODE_BUCKETS]; /* A block that ran lately in each bucket */
    uint64_t path;                    /* A hash of the last few blocks */
    uint8_t successors[1 << SUCCESSOR_BITS];
    probe addresses;
};

wb_monitor *wb_monitor_new(void)
{
    return calloc(1, sizeof(wb_monitor));
}

wb_monitor *wb_monitor_copy(const wb_monitor *original)
{
    return copy_of(original, sizeof *original);
}

void wb_monitor_free(wb_monitor *monitor)
{
    free(monitor);
}

static inline size_t bucket_of(uint32_t id)
{
    return id * GOLDEN_RATIO >> (64 - BUCKET_BITS);
}

void wb_monitor_blocks(wb_monitor *monitor, const uint32_t *ids, size_t count, const wb_block_cost *costs)
{
    uint64_t path = monitor->path, latency = 0, surprises = 0;
#pragma GCC unroll 4
    for (size_t i = 0; i < count; i++) {
        const uint32_t id = ids[i];
        const wb_block_cost cost = costs[id];
        monitor->counts.eighths[bucket_of(id)] += cost.eighths;
        latency += cost.latency;
        uint8_t *const successor = &monitor->successors[path * GOLDEN_RATIO >> (64 - SUCCESSOR_BITS)];
        surprises += *successor != (uint8_t)id;
        *successor = (uint8_t)id;
        path = path << PATH_SHIFT ^ id;
    }
    for (size_t i = 0; i < count; i += LABEL_STRIDE)
        monitor->labels[bucket_of(ids[i])] = ids[i];
    monitor->path = path;
    monitor->counts.blocks += count;
    monitor->counts.latency += latency;
    monitor->counts.surprises += surprises;
}

void wb_monitor_references(wb_monitor *monitor, const uint64_t *words, size_t count, size_t references)
{
    monitor->counts.references += references;
    probe_references(&monitor->addresses, words, count);
}

wb_description wb_monitor_end_interval(wb_monitor *monitor, uint64_t instructions,
                                       const double idle[WB_IDLE_COUNT])
{
    const interval_counts *const counts = &monitor->counts;
    const probe_counts *const probed = &monitor->addresses.counts;
    wb_description described = {.size = sizeof described,
                                .instructions = instructions,
                                .costs = {[WB_COST_BLOCKS] = (double)counts->blocks,
                                          [WB_COST_ACCESSES] = (double)counts->references,
                                          [WB_COST_LATENCY] = (double)counts->latency,
                                          [WB_COST_SURPRISES] = (double)counts->surprises,
                                          [WB_COST_CROWDED_LINES] = (double)probed->crowded_lines,
                                          [WB_COST_CONFLICTS] = (double)probed->conflicts,
                                          [WB_COST_CROWDED_PAGES] = (double)probed->crowded_pages,
                                          [WB_COST_WALKS] = (double)probed->walks,
                                          [WB_COST_FORWARDS] = (double)probed->forwards}};
    memcpy(described.costs, idle, WB_IDLE_COUNT * sizeof *idle);
    size_t costliest = 0;
    for (size_t bucket = 0; bucket < WB_CODE_BUCKETS; bucket++) {
        described.code[bucket] = (double)counts->eighths[bucket];
        described.costs[WB_COST_EXECUTION] += described.code[bucket];
        costliest = described.code[bucket] > described.code[costliest] ? bucket : costliest;
    }
    described.label = monitor->labels[costliest];
    for (size_t kind = 0; kind < WB_COST_COUNT; kind++)
        described.costs[kind] *= cycles_each[kind];
    monitor->counts = (interval_counts){0};
    monitor->addresses.counts = (probe_counts){0};
    return described;
}
