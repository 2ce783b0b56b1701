#include "run/simulation.h"

#include "base/pool.h"

#include <stdlib.h>

enum { INTERVALS_PER_PROGRESS = 64 };

typedef struct task {
    lane *lane;
    size_t rider;
} task;

typedef struct simulation {
    experiment *test;
    lane *const *lanes;
    size_t lane_count, round;
    watcher *watch;
    bool watches_always; /* Otherwise only outside the region */
    pool *workers;
    task *tasks;
    size_t task_count;
    lane_input input;
    uint64_t intervals;
} simulation;

static void add_tasks(simulation *run, lane *one)
{
    for (size_t i = 0; i < one->rider_count; i++)
        run->tasks[run->task_count++] = (task){one, i};
}

static void run_tasks(simulation *run, pool_task *work)
{
    pool_run(run->workers, work, run, run->task_count);
    run->task_count = 0;
}

static void replay_task(void *context, size_t index)
{
    const simulation *const run = context;
    lane_replay(run->tasks[index].lane, run->tasks[index].rider, &run->input);
}

static void ride_task(void *context, size_t index)
{
    const simulation *const run = context;
    lane_ride(run->tasks[index].lane, run->tasks[index].rider, &run->input);
}

static bool take(void *context, const stretch *code, const block_table *table, failure *why)
{
    (void)why;
    simulation *const run = context;
    run->input = (lane_input){code, table, run->watch};
    for (size_t i = 0; i < run->lane_count; i++)
        if (lane_prepare(run->lanes[i], table) && lane_needs_replay(run->lanes[i]))
            add_tasks(run, run->lanes[i]);
    run_tasks(run, replay_task);
    for (size_t i = 0; i < run->lane_count; i++) {
        if (lane_needs_replay(run->lanes[i]))
            lane_replayed(run->lanes[i]);
        if (run->lanes[i]->step.mode != WB_SKIP)
            add_tasks(run, run->lanes[i]);
    }
    run_tasks(run, ride_task);
    if (run->watches_always)
        watcher_see(run->watch, code, table);
    for (size_t i = 0; i < run->lane_count; i++)
        lane_pass(run->lanes[i], run->watch);
    return true;
}

static bool end_interval(void *context, uint64_t instructions, failure *why)
{
    simulation *const run = context;
    double features[FEATURE_COUNT];
    const double cost = run->watches_always ? watcher_end_interval(run->watch, instructions, features) : 1;
    for (size_t i = 0; i < run->lane_count; i++)
        if (!lane_end_interval(run->lanes[i], instructions, cost, features, why))
            return false;
    if (run->test->progress && ++run->intervals % INTERVALS_PER_PROGRESS == 0)
        run->test->progress(run->test->progress_context, run->lanes[0], run->round);
    return true;
}

/* The region begins with the state that the code before it leaves, whatever the method. */
static void pass_by(void *context, const stretch *code, const block_table *table)
{
    const simulation *const run = context;
    watcher_see_outside(run->watch, code, table);
    for (size_t i = 0; i < run->lane_count; i++)
        run->lanes[i]->behind = true;
}

static bool restart(void *context, failure *why)
{
    const simulation *const run = context;
    double unwanted[FEATURE_COUNT];
    watcher_end_interval(run->watch, 0, unwanted);
    for (size_t i = 0; i < run->lane_count; i++)
        if (!lane_restart(run->lanes[i], why))
            return false;
    return true;
}

static void finish(void *context, source *from)
{
    const simulation *const run = context;
    const lane *const first = run->lanes[0];
    if (!first->block_cycles)
        return;
    hot_list_release(&run->test->functions);
    run->test->functions = hot_list_make(from, first->block_cycles, first->block_capacity);
}

static watcher *watcher_for(const experiment *test)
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
    return watcher_new(line, size, uses_origins);
}

bool simulate_lanes(experiment *test, lane *const *lanes, size_t count, size_t round, failure *why)
{
    const size_t riders = count * test->design_count;
    simulation run = {
        .test = test,
        .lanes = lanes,
        .lane_count = count,
        .round = round,
        .watch = watcher_for(test),
        .workers = pool_new(test->threads < riders ? test->threads : riders),
        .tasks = allocate(riders, sizeof(task)),
    };
    for (size_t i = 0; i < count; i++) {
        const wb_config *const config = &lanes[i]->config;
        run.watches_always |= config->method == WB_METHOD_GUIDED || config->warmup == WB_WARMUP_NSL;
        if (config->warmup == WB_WARMUP_NSL)
            watcher_keep_every_line(run.watch);
    }
    const consumer sink = {&run, take, end_interval, pass_by, restart, finish};
    const bool good = workload_execute(&test->work, &sink, why);
    if (test->progress)
        test->progress(test->progress_context, NULL, round);
    free(run.tasks);
    pool_free(run.workers);
    watcher_free(run.watch);
    return good;
}
