#include "run/simulation.h"

#include "base/pool.h"

#include <stdlib.h>

enum { INTERVALS_PER_PROGRESS = 64, LONG_STRING_WORDS = 1 << 15, WORDS_PER_INSTRUCTION = 3 };

typedef void rider_step(lane *one, size_t index, const lane_input *input);

typedef struct task {
    rider_step *step;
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
    size_t ahead, lookahead; /* Intervals that the watcher has ended and the lanes have not, and the most */
    uint64_t open_instructions, open_words; /* Of the interval that the watcher is in */
    bool is_described;
} simulation;

typedef enum rider_choice { ALL_RIDERS, PREDICTOR_OWNERS } rider_choice;

static void add_tasks(simulation *run, lane *one, rider_step *step, rider_choice choice)
{
    for (size_t i = 0; i < one->rider_count; i++)
        if (choice == ALL_RIDERS || machine_owns_predictors(one->riders[i].model))
            run->tasks[run->task_count++] = (task){step, one, i};
}

static void run_task(void *context, size_t index)
{
    const simulation *const run = context;
    const task *const one = &run->tasks[index];
    one->step(one->lane, one->rider, &run->input);
}

static void run_tasks(simulation *run)
{
    pool_run(run->workers, run_task, run, run->task_count);
    run->task_count = 0;
}

static void replay_where_needed(simulation *run)
{
    for (size_t i = 0; i < run->lane_count; i++)
        if (lane_needs_replay(run->lanes[i])) {
            lane_begin_replay(run->lanes[i]);
            add_tasks(run, run->lanes[i], lane_replay_branches, PREDICTOR_OWNERS);
            add_tasks(run, run->lanes[i], lane_replay_lines, ALL_RIDERS);
        }
    run_tasks(run);
    for (size_t i = 0; i < run->lane_count; i++)
        if (lane_needs_replay(run->lanes[i]))
            lane_replayed(run->lanes[i]);
}

static void keep_up_where_needed(simulation *run)
{
    for (size_t i = 0; i < run->lane_count; i++)
        if (lane_must_keep_up(run->lanes[i], run->watch))
            add_tasks(run, run->lanes[i], lane_keep_up, ALL_RIDERS);
    if (run->task_count == 0)
        return;
    run_tasks(run);
    for (size_t i = 0; i < run->lane_count; i++)
        if (lane_must_keep_up(run->lanes[i], run->watch))
            lane_kept_up(run->lanes[i], run->watch);
}

static void step_busy_lanes(simulation *run, rider_step *step, rider_choice choice)
{
    for (size_t i = 0; i < run->lane_count; i++)
        if (run->lanes[i]->step.mode != WB_SKIP)
            add_tasks(run, run->lanes[i], step, choice);
    run_tasks(run);
}

static void simulate_stretch(simulation *run, const stretch *code)
{
    run->input.code = code;
    bool is_any_busy = false;
    for (size_t i = 0; i < run->lane_count; i++)
        is_any_busy |= lane_prepare(run->lanes[i], run->input.table);
    keep_up_where_needed(run);
    if (is_any_busy) {
        replay_where_needed(run);
        step_busy_lanes(run, lane_predict, PREDICTOR_OWNERS);
        step_busy_lanes(run, lane_ride, ALL_RIDERS);
    }
    if (run->watches_always)
        watcher_pass_on(run->watch, run->input.table);
    const watch_mark now = watcher_now(run->watch);
    for (size_t i = 0; i < run->lane_count; i++)
        lane_pass(run->lanes[i], now);
}

static bool end_lanes_interval(simulation *run, uint64_t instructions, failure *why)
{
    run->ahead--;
    for (size_t i = 0; i < run->lane_count; i++)
        if (!lane_end_interval(run->lanes[i], instructions, why))
            return false;
    if (run->test->progress && ++run->intervals % INTERVALS_PER_PROGRESS == 0)
        run->test->progress(run->test->progress_context, run->lanes[0], run->round);
    return true;
}

/* Brings the lanes to less than `lookahead` intervals behind the watcher; with 0, right up to it. */
static bool catch_up(simulation *run, size_t lookahead, failure *why)
{
    while (watcher_next(run->watch) && (run->ahead >= lookahead || watcher_is_full(run->watch))) {
        const seen_stretch *const next = watcher_next(run->watch);
        if (next->is_outside) {
            /* The region begins with the state that the code before it leaves, whatever the method. */
            watcher_pass_on(run->watch, run->input.table);
            for (size_t i = 0; i < run->lane_count; i++)
                run->lanes[i]->behind = true;
        } else {
            simulate_stretch(run, &next->code);
        }
        if (next->ends_interval && !end_lanes_interval(run, next->ends_interval, why))
            return false;
    }
    return true;
}

static bool describe_once(simulation *run, failure *why)
{
    if (run->is_described)
        return true;
    run->is_described = true;
    const wb_description interval =
        watcher_describe(run->watch, run->open_instructions ? run->open_instructions : 1);
    for (size_t i = 0; i < run->lane_count; i++)
        if (!lane_describe(run->lanes[i], &interval, why))
            return false;
    return true;
}

static void open_interval(simulation *run)
{
    run->is_described = false;
    run->open_instructions = run->open_words = 0;
}

static bool see(simulation *run, const stretch *code, const block_table *table, bool is_outside, failure *why)
{
    run->input.table = table;
    if (!is_outside && !run->watches_always) {
        simulate_stretch(run, code);
        return true;
    }
    watcher_see(run->watch, code, table, is_outside);
    run->open_instructions += is_outside ? 0 : code->instructions;
    run->open_words += is_outside ? 0 : code->word_count;
    /* A string instruction can move more than the watcher can hold back. Its start must speak for it. */
    if (run->open_words > LONG_STRING_WORDS + WORDS_PER_INSTRUCTION * run->open_instructions &&
        !describe_once(run, why))
        return false;
    return catch_up(run, run->lookahead, why);
}

static bool take(void *context, const stretch *code, const block_table *table, failure *why)
{
    return see(context, code, table, false, why);
}

static bool pass_by(void *context, const stretch *code, const block_table *table, failure *why)
{
    return see(context, code, table, true, why);
}

static bool end_interval(void *context, uint64_t instructions, failure *why)
{
    simulation *const run = context;
    run->ahead++;
    if (!run->watches_always)
        return end_lanes_interval(run, instructions, why);
    if (run->is_described)
        watcher_describe(run->watch, 0); /* What came after the description is not the next interval's */
    if (!describe_once(run, why))
        return false;
    open_interval(run);
    return watcher_end_interval(run->watch, instructions) ? catch_up(run, run->lookahead, why)
                                                          : end_lanes_interval(run, instructions, why);
}

static bool restart(void *context, failure *why)
{
    simulation *const run = context;
    if (!catch_up(run, 0, why))
        return false;
    watcher_describe(run->watch, 0);
    open_interval(run);
    for (size_t i = 0; i < run->lane_count; i++)
        if (!lane_restart(run->lanes[i], why))
            return false;
    return true;
}

static bool finish(void *context, source *from, failure *why)
{
    simulation *const run = context;
    if (!catch_up(run, 0, why))
        return false;
    for (size_t i = 0; i < run->lane_count; i++)
        lane_name_unmeasured(run->lanes[i], from);
    const lane *const first = run->lanes[0];
    if (first->block_cycles) {
        hot_list_release(&run->test->functions);
        run->test->functions = hot_list_make(from, first->block_cycles, first->block_capacity);
    }
    return true;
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
    /* A replay is two tasks for each machine: its lines and its branches. */
    const size_t most_tasks = 2 * count * test->design_count;
    simulation run = {
        .test = test,
        .lanes = lanes,
        .lane_count = count,
        .round = round,
        .watch = watcher_for(test),
        .workers = pool_new(test->threads < most_tasks ? test->threads : most_tasks),
        .tasks = allocate(most_tasks, sizeof(task)),
    };
    run.input.watch = run.watch;
    for (size_t i = 0; i < count; i++) {
        const wb_config *const config = &lanes[i]->config;
        run.watches_always |= config->method == WB_METHOD_GUIDED || config->warmup == WB_WARMUP_NSL;
        const size_t lookahead =
            config->method == WB_METHOD_GUIDED ? wb_engine_lookahead(lanes[i]->engine) : 0;
        run.lookahead = lookahead > run.lookahead ? lookahead : run.lookahead;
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
