#include "run/steering.h"

#include "tuning.h"

/* How far the program may run past what a lane has decided on, so that both have work. */
enum { RUN_AHEAD_INSTRUCTIONS = 100000 };

static void add_skip(skip_orders *orders, uint64_t start, uint64_t end)
{
    if (end > start && end > orders->here)
        orders->skips[orders->count++] = (skip_range){start, end};
}

/* A skip must be whole when it is first given, so the horizon lies at the last glimpse that is decided on. */
void skip_between_glimpses(const lane *steering, const glimpses *places, skip_orders *orders)
{
    _Static_assert((WB_STAGE_NOTICE + 1) * (GLIMPSES_PER_SEGMENT + 1) <= MOST_SKIPS_AHEAD,
                   "they must all fit");
    const uint64_t length = places->segment_length, present = orders->here / length;
    uint64_t needed_until = present * length;
    for (uint64_t segment = present; segment <= present + WB_STAGE_NOTICE; segment++) {
        if (wb_engine_stage(steering->engine, segment - present) != WB_STAGE_COUNTED) {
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
    orders->horizon = end + interval + RUN_AHEAD_INSTRUCTIONS;
}
