#include "support/harness.h"

#include <warmbit/recency.h>

static const uint64_t base = 1 << 30;

static void touch_lines(wb_recency *record, uint64_t first, uint64_t count, uint64_t stride,
                        double counts[WB_IDLE_COUNT])
{
    for (uint64_t i = 0; i < count; i++)
        wb_recency_touch(record, base + (first + i * stride) * 64, (uint32_t)i);
    wb_recency_end_interval(record, 10000, counts);
}

Test(recency, counts_lines_by_how_long_they_were_idle)
{
    wb_recency *const record = wb_recency_new(64, 2 << 20);
    double counts[WB_IDLE_COUNT];
    touch_lines(record, 0, 20000, 1, counts);
    cr_expect(counts[WB_IDLE_FAR] == 20000 && counts[WB_IDLE_SCATTERED] == 1);
    /* 20,000 lines ago is beyond the middle distance and within the cache. The table may lose a few. */
    touch_lines(record, 0, 5000, 1, counts);
    expect_within(counts[WB_IDLE_MID], 5000, 0.1);
    touch_lines(record, 4900, 100, 1, counts);
    expect_equal(counts[WB_IDLE_MID] + counts[WB_IDLE_FAR], 0);
    touch_lines(record, 100000, 100, 7, counts);
    expect_equal(counts[WB_IDLE_SCATTERED], 100);
}

typedef struct expectation {
    uint64_t next_line, wrong;
} expectation;

static void check_order(void *host, uint64_t reference, uint32_t origin, uint64_t age)
{
    expectation *const expected = host;
    expected->wrong += reference != base + expected->next_line * 64 || origin != expected->next_line - 1000 ||
                       age != 9999 - origin;
    expected->next_line++;
}

static void count_written(void *host, uint64_t reference, uint32_t origin, uint64_t age)
{
    (void)origin;
    (void)age;
    *(int *)host += reference == (base | WB_REFERENCE_WRITE);
}

Test(recency, replays_oldest_first_from_a_mark)
{
    wb_recency *const record = wb_recency_new(64, 2 << 20);
    double counts[WB_IDLE_COUNT];
    touch_lines(record, 0, 1000, 1, counts);
    const wb_recency_mark mark = wb_recency_now(record);
    touch_lines(record, 1000, 10000, 1, counts);
    expectation expected = {1000, 0};
    bool complete;
    expect_equal(wb_recency_replay(record, mark, check_order, &expected, &complete), 10000);
    cr_expect(expected.wrong == 0 && complete);
    /* The same again once the record has run ahead, by less and by more than its short log. */
    const wb_recency_mark until = wb_recency_now(record);
    for (uint64_t ahead = 100; ahead <= 100000; ahead *= 1000) {
        touch_lines(record, 1000000 + ahead, ahead, 1, counts);
        expected = (expectation){1000, 0};
        expect_equal(wb_recency_replay_until(record, mark, until, check_order, &expected, &complete), 10000);
        cr_expect(expected.wrong == 0 && complete);
    }
    expect_equal(wb_recency_capacity(record), 8 * (2 << 20) / 64.0);
    touch_lines(record, 20000, 300000, 1, counts);
    expect_equal(wb_recency_replay(record, mark, check_order, &expected, &complete), 8 * (2 << 20) / 64.0);
    cr_expect(!complete);
}

Test(recency, a_line_read_and_then_written_comes_back_dirty)
{
    wb_recency *const record = wb_recency_new(64, 2 << 20);
    double counts[WB_IDLE_COUNT];
    wb_recency_touch(record, base, 0);
    wb_recency_touch(record, base | WB_REFERENCE_WRITE, 0);
    touch_lines(record, 1, 5000, 1, counts);
    int written = 0;
    wb_recency_replay(record, (wb_recency_mark){0, 0}, count_written, &written, NULL);
    expect_equal(written, 1);
}
