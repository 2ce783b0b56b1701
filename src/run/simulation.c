#include "run/simulation.h"

#include "run/lane/feed.h"
#include "run/replay/glimpses.h"

#include <stdlib.h>

enum {
    INTERVALS_PER_PROGRESS = 64,
    /* How far the program may run past what a lane has decided on, so that both have work */
    RUN_AHEAD_INSTRUCTIONS = 100000,
    /* Late enough for most libraries to be loaded, and before anything is skipped */
    MARKER_SEARCH_INSTRUCTIONS = 900000000,
};

typedef struct simulation {
    experiment *test;
    lane *const *lanes;
    size_t lane_count, round;
    pool *workers;
    feed **feeds; /* A truth's comes first */
    size_t feed_count;
    uint64_t intervals;
    uint64_t position, segment_start; /* In instructions of the region */
    glimpses *glimpses;               /* NULL unless a lane has windows */
    bool may_await_marker;
    bool awaits_marker; /* The region must begin warm, so all stays open until then */
} simulation;

static replay_log *replay_log_for(const experiment *test)
{
    uint32_t line = UINT32_MAX, size = 0;
    bool uses_origins = false;
    for (size_t i = 0; i < test->design_count; i++)
        uses_origins |= machine_uses_origins(&test->designs[i].config);
    for (size_t i = 0; i < test->design_count; i++)
        for (size_t level = 0; level < CACHE_LEVELS; level++) {
            const cache_config *const cache = &test->designs[i].config.caches[level];
            line = cache->size && cache->line < line ? cache->line : line;
            size = cache->size > size ? cache->size : size;
        }
    return replay_log_new(line, size, uses_origins);
}

static bool take(void *context, const stretch *code, const block_table *table, failure *why)
{
    simulation *const run = context;
    if (run->glimpses && code->kind == STRETCH_CODE)
        glimpses_see(run->glimpses, code, table, run->position);
    run->position += code->instructions;
    for (size_t i = 0; i < run->feed_count; i++)
        if (!feed_take(run->feeds[i], code, table, why))
            return false;
    return true;
}

static bool pass_by(void *context, const stretch *code, const block_table *table, failure *why)
{
    const simulation *const run = context;
    for (size_t i = 0; i < run->feed_count; i++)
        if (!feed_pass_by(run->feeds[i], code, table, why))
            return false;
    return true;
}

static void expect_long_string(void *context, uint64_t bytes)
{
    const simulation *const run = context;
    if (run->glimpses)
        run->glimpses->string_bytes += bytes;
}

/* Feeds that are split off go to the end of the list, and get their stage in turn. */
static bool enter_next_stages(simulation *run, failure *why)
{
    for (size_t f = 0; f < run->feed_count; f++) {
        feed *const own = run->feeds[f];
        for (size_t i = own->lane_count; i-- > 0 && own->lane_count > 1;)
            if (wb_engine_stage(own->lanes[i]->engine, 0) != WB_STAGE_OPEN)
                run->feeds[run->feed_count++] = feed_split(own, i);
        const bool was_open = own->stage == WB_STAGE_OPEN;
        own->stage = wb_engine_stage(own->lanes[0]->engine, 0);
        own->until_window = 0;
        while (own->until_window <= WB_STAGE_NOTICE &&
               wb_engine_stage(own->lanes[0]->engine, own->until_window) != WB_STAGE_OPEN)
            own->until_window++;
        if (was_open && own->stage != WB_STAGE_OPEN && !feed_catch_up(own, why))
            return false;
    }
    return true;
}

static bool end_segment(simulation *run, uint64_t instructions, failure *why)
{
    run->segment_start += instructions;
    const wb_description glimpse = glimpses_describe(run->glimpses, instructions);
    for (lane *const *one = run->lanes; one < run->lanes + run->lane_count && !run->awaits_marker; one++) {
        if (!(*one)->shortcuts.segment)
            continue;
        if (wb_engine_stage((*one)->engine, 0) == WB_STAGE_COUNTED)
            (*one)->unneeded += instructions - glimpse.instructions;
        if (!succeeded(
                wb_engine_end_segment((*one)->engine, instructions, glimpse.instructions ? &glimpse : NULL),
                why))
            return false;
    }
    return enter_next_stages(run, why);
}

static bool end_interval(void *context, uint64_t instructions, failure *why)
{
    (void)instructions;
    simulation *const run = context;
    run->intervals++;
    for (size_t i = 0; i < run->feed_count; i++)
        if (!feed_end_interval(run->feeds[i], run->intervals, why))
            return false;
    if (run->test->progress && run->intervals % INTERVALS_PER_PROGRESS == 0)
        run->test->progress(run->test->progress_context, run->lanes[0], run->round);
    /* Where only a count is known, so is only the nominal length. */
    const uint64_t length = run->glimpses ? run->glimpses->segment_length : UINT64_MAX;
    return run->position - run->segment_start < length || end_segment(run, length, why);
}

static void add_skip(skip_orders *orders, uint64_t start, uint64_t end)
{
    if (end > start && end > orders->here)
        orders->skips[orders->count++] = (skip_range){start, end};
}

/* A skip must be whole when it is first given, so the horizon lies at the last glimpse that is decided on. */
static void skip_between_glimpses(const simulation *run, skip_orders *orders)
{
    _Static_assert((WB_STAGE_NOTICE + 1) * (GLIMPSES_PER_SEGMENT + 1) <= MOST_SKIPS_AHEAD,
                   "they must all fit");
    const uint64_t length = run->glimpses->segment_length, present = run->position / length;
    uint64_t needed_until = present * length;
    for (uint64_t segment = present; segment <= present + WB_STAGE_NOTICE; segment++) {
        if (wb_engine_stage(run->lanes[0]->engine, segment - present) != WB_STAGE_COUNTED) {
            add_skip(orders, needed_until, segment * length);
            needed_until = (segment + 1) * length;
            continue;
        }
        for (uint64_t i = 0; i < GLIMPSES_PER_SEGMENT; i++) {
            const uint64_t start = glimpse_start(run->glimpses, segment * GLIMPSES_PER_SEGMENT + i);
            add_skip(orders, needed_until, start);
            needed_until = start + GLIMPSE_INSTRUCTIONS;
        }
    }
    orders->horizon = needed_until;
}

static void skip_to_next_sample(const simulation *run, skip_orders *orders)
{
    const uint64_t interval = run->test->work.interval, skippable = run->lanes[0]->skippable;
    const uint64_t end = (run->position / interval + skippable) * interval;
    add_skip(orders, run->position, end);
    orders->horizon = end + interval + RUN_AHEAD_INSTRUCTIONS;
}

static bool steer(void *context, source *from, skip_orders *orders)
{
    simulation *const run = context;
    if (run->glimpses && run->may_await_marker && run->position >= MARKER_SEARCH_INSTRUCTIONS) {
        run->may_await_marker = false;
        run->awaits_marker = from->type->holds_marker(from);
    }
    /* Several lanes come with a full simulation, and only do as if they skipped. */
    if (run->lane_count > 1 || !(run->glimpses || run->lanes[0]->shortcuts.skips))
        return false;
    (run->glimpses ? skip_between_glimpses : skip_to_next_sample)(run, orders);
    return true;
}

static void begin_glimpses(simulation *run)
{
    glimpses_free(run->glimpses);
    run->glimpses = NULL;
    for (size_t i = 0; i < run->lane_count && !run->glimpses; i++)
        if (run->lanes[i]->shortcuts.segment)
            run->glimpses = glimpses_new(replay_log_for(run->test), run->lanes[i]->shortcuts.segment);
}

static bool restart(void *context, failure *why)
{
    simulation *const run = context;
    run->position = run->segment_start = 0;
    run->may_await_marker = run->awaits_marker = false;
    begin_glimpses(run);
    for (size_t i = 0; i < run->feed_count; i++)
        if (!feed_restart(run->feeds[i], why))
            return false;
    return true;
}

static bool finish(void *context, source *from, failure *why)
{
    simulation *const run = context;
    if (run->glimpses && run->position > run->segment_start &&
        !end_segment(run, run->position - run->segment_start, why))
        return false;
    for (size_t i = 0; i < run->feed_count; i++)
        if (!feed_catch_up(run->feeds[i], why))
            return false;
    for (size_t i = 0; i < run->lane_count; i++)
        lane_name_unmeasured(run->lanes[i], from);
    const lane *const first = run->lanes[0];
    if (first->block_cycles) {
        hot_list_release(&run->test->functions);
        run->test->functions = hot_list_make(from, first->block_cycles, first->block_capacity);
        for (size_t kind = 0; kind < STALL_SITE_KINDS; kind++) {
            stall_site_list_release(&run->test->stall_sites[kind]);
            run->test->stall_sites[kind] = stall_site_list_make(from, &first->stall_sites[kind]);
        }
    }
    return true;
}

static void let_go(void *context)
{
    pool_finish(((simulation *)context)->workers);
}

static bool need_the_same(const lane *one, const lane *other)
{
    const bool is_guided = one->config.method == WB_METHOD_GUIDED;
    return is_guided == (other->config.method == WB_METHOD_GUIDED) &&
           (one->config.warmup == WB_WARMUP_NSL) == (other->config.warmup == WB_WARMUP_NSL) &&
           (!is_guided || wb_engine_lookahead(one->engine) == wb_engine_lookahead(other->engine));
}

static void add_lane(simulation *run, lane *added)
{
    size_t index = 0;
    while (index < run->feed_count && !need_the_same(run->feeds[index]->lanes[0], added))
        index++;
    if (index == run->feed_count)
        run->feeds[run->feed_count++] =
            feed_new(replay_log_for(run->test), run->workers, added, run->lane_count);
    feed_add_lane(run->feeds[index], added);
}

bool simulate_lanes(experiment *test, lane *const *lanes, size_t count, size_t round, failure *why)
{
    const size_t most_tasks = 2 * count * test->design_count;
    simulation run = {.test = test,
                      .lanes = lanes,
                      .lane_count = count,
                      .round = round,
                      .workers = pool_new(test->threads < most_tasks ? test->threads : most_tasks),
                      .feeds = allocate(count, sizeof(feed *)),
                      .may_await_marker = true};
    for (size_t i = 0; i < count; i++)
        add_lane(&run, lanes[i]);
    begin_glimpses(&run);
    const consumer sink = {&run,   take,  end_interval,       pass_by, restart,
                           finish, steer, expect_long_string, let_go};
    const bool good = workload_execute(&test->work, &sink, why);
    if (test->progress)
        test->progress(test->progress_context, NULL, round);
    for (size_t i = 0; i < run.feed_count; i++)
        feed_free(run.feeds[i]);
    free(run.feeds);
    glimpses_free(run.glimpses);
    pool_free(run.workers);
    return good;
}
