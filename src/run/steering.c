#include "run/steering.h"

#include "tuning.h"

static void add_skip(skip_orders *orders, uint64_t start, uint64_t end)
{
    if (end > start && end > orders->here)
        orders->skips[orders->count++] = (skip_range){start, end};
}

/* A skip must be whole when it is first given, so the horizon lies at the last glimpse that is decided on. */
void skip_between_glimpses(const wb_schedule *plans, const glimpses *places, skip_orders *orders)
{
    _Static_assert((WB_STAGE_NOTICE + 1) * (GLIMPSES_PER_SEGMENT + 1) <= MOST_SKIPS_AHEAD,
                   "they must all fit");
    const uint64_t length = places->segment_length, present = orders->here / length;
    uint64_t needed_until = present * length;
    for (uint64_t segment = present; segment <= present + WB_STAGE_NOTICE; segment++) {
        if (wb_schedule_plan(plans, segment - present).stage != WB_STAGE_COUNTED) {
            add_skip(orders, needed_until, segment * length);
            needed_until = (segment + 1) * length;
            continue;
        }
        for (uint64_t i = 0; i < GLIMPSES_PER_SEGMENT; i++) {
            const uint64_t start = glimpse_start(places, segment * GLIMPSES_PER_SEGMENT + i);
            add_skip(orders, needed_until, start);
            needed_until = start + GLIMPSE_INSTRUCTIONS;
        }
    }
    orders->horizon = needed_until;
}

void skip_to_next_sample(const lane *steering, skip_orders *orders)
{
    const uint64_t interval = steering->config.interval_instructions;
    const uint64_t end =
        (orders->here / interval + selection_summarise(steering->select).skippable) * interval;
    add_skip(orders, orders->here, end);
    /* The program may run ahead by as much as a lane holds back, so that both have work. */
    orders->horizon = end + interval + LASTING_WORDS;
}
