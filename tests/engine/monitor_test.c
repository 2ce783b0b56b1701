#include "support/harness.h"

#include <warmbit/monitor.h>

enum { REFERENCES = 1 << 16, BLOCKS = 10000 };
static const double no_lines[WB_IDLE_COUNT];

/* The second of two intervals that go round `count` addresses `stride` bytes apart. */
static wb_description go_round(uint64_t count, uint64_t stride, uint64_t even_flags)
{
    wb_monitor *const monitor = wb_monitor_new();
    wb_description described;
    for (int interval = 0; interval < 2; interval++) {
        for (uint64_t i = 0; i < REFERENCES; i++)
            wb_monitor_references(
                monitor, &(uint64_t){((1 << 30) + i % count * stride) | (i % 2 ? 0 : even_flags)}, 1, 1);
        described = wb_monitor_end_interval(monitor, REFERENCES, no_lines);
    }
    wb_monitor_free(monitor);
    return described;
}

/* Whether nearly every reference was charged at least a cycle for this. */
static bool suffers(wb_description described, wb_cost kind)
{
    return described.costs[kind] > 0.9 * REFERENCES;
}

Test(monitor, tells_conflicts_and_pages_apart_in_a_small_working_set)
{
    const wb_description packed = go_round(32, 64, 0);
    for (wb_cost kind = WB_COST_CROWDED_LINES; kind < WB_COST_COUNT; kind++)
        cr_expect(packed.costs[kind] == 0);
    const wb_description one_small_set = go_round(32, 4096, 0), one_large_set = go_round(32, 1 << 16, 0);
    cr_expect(suffers(one_small_set, WB_COST_CROWDED_LINES) && one_small_set.costs[WB_COST_CONFLICTS] == 0);
    cr_expect(suffers(one_large_set, WB_COST_CONFLICTS));
    const wb_description spread = go_round(300, 4096 + 64, 0),
                         one_tlb_set = go_round(32, (128 << 12) + 64, 0);
    cr_expect(suffers(spread, WB_COST_CROWDED_PAGES) &&
              spread.costs[WB_COST_WALKS] < one_tlb_set.costs[WB_COST_WALKS] / 4);
    cr_expect(suffers(one_tlb_set, WB_COST_WALKS) && one_tlb_set.costs[WB_COST_CROWDED_LINES] == 0);
}

Test(monitor, sees_a_load_wait_for_a_store)
{
    cr_expect(suffers(go_round(1, 0, WB_REFERENCE_WRITE), WB_COST_FORWARDS));
    cr_expect(go_round(2, 8, WB_REFERENCE_WRITE).costs[WB_COST_FORWARDS] == 0);
}

static wb_description alternate(bool at_random)
{
    static const wb_block_cost costs[] = {{8, 1}, {80, 10}};
    wb_monitor *const monitor = wb_monitor_new();
    uint64_t state = 1;
    for (uint32_t i = 0; i < BLOCKS; i++)
        wb_monitor_blocks(monitor, &(uint32_t){at_random ? next_random(&state) >> 31 : i % 2}, 1, costs);
    const wb_description described = wb_monitor_end_interval(monitor, BLOCKS, no_lines);
    wb_monitor_free(monitor);
    return described;
}

Test(monitor, adds_up_blocks_and_counts_surprises)
{
    const wb_description by_turns = alternate(false);
    expect_equal(by_turns.costs[WB_COST_EXECUTION], BLOCKS / 2.0 * (1 + 10));
    cr_expect(by_turns.label == 1);
    /* A surprise is guessed to cost ten cycles. A coin gives one every other block. */
    cr_expect(by_turns.costs[WB_COST_SURPRISES] < 10 * 20);
    expect_within(alternate(true).costs[WB_COST_SURPRISES], 10 * BLOCKS / 2.0, 0.05);
}
