#include "run/lane/feed.h"

#include <stdlib.h>

enum { LONG_STRING_WORDS = 1 << 15, WORDS_PER_INSTRUCTION = 3 };

typedef void member_step(lane *one, size_t index, const lane_input *input);

struct feed_task {
    member_step *step;
    lane *lane;
    size_t member;
};

/* Gives a feed its own replay log and room for lanes. */
static feed *feed_like(feed like, replay_log *past, const lane *first, size_t most_lanes)
{
    feed *const made = allocate(1, sizeof *made);
    *made = like;
    made->tasks.input.past = made->past = past;
    made->lanes = allocate(most_lanes, sizeof(lane *));
    made->lane_count = 0;
    /* A replay is two tasks for each machine: its lines and its branches. */
    made->tasks.items = allocate(2 * most_lanes * first->member_count, sizeof(feed_task));
    made->early_tasks.items = allocate(most_lanes * first->member_count, sizeof(feed_task));
    return made;
}

feed *feed_new(replay_log *past, pool *workers, const lane *first, size_t most_lanes)
{
    const bool keeps_every_line = first->config.warmup == WB_WARMUP_NSL;
    if (keeps_every_line)
        replay_log_keep_every_line(past);
    return feed_like((feed){.logs_always = keeps_every_line || first->config.method == WB_METHOD_GUIDED,
                            .workers = workers},
                     past, first, most_lanes);
}

static void await_early_tasks(feed *to)
{
    if (to->early_tasks.count)
        pool_finish(to->workers);
    to->early_tasks.count = 0;
}

void feed_free(feed *old)
{
    await_early_tasks(old);
    replay_log_free(old->past);
    free(old->lanes);
    free(old->tasks.items);
    free(old->early_tasks.items);
    free(old);
}

void feed_add_lane(feed *to, lane *added)
{
    to->lanes[to->lane_count++] = added;
    const size_t lookahead =
        added->config.method == WB_METHOD_GUIDED ? wb_engine_lookahead(added->engine) : 0;
    to->lookahead = lookahead > to->lookahead ? lookahead : to->lookahead;
}

feed *feed_split(feed *from, size_t lane_index)
{
    await_early_tasks(from);
    lane *const moved = from->lanes[lane_index];
    from->lanes[lane_index] = from->lanes[--from->lane_count];
    feed *const made = feed_like(*from, replay_log_copy(from->past), moved, 1);
    feed_add_lane(made, moved);
    return made;
}

typedef enum member_choice { ALL_MEMBERS, PREDICTOR_OWNERS } member_choice;

static void add_tasks(task_list *list, lane *one, member_step *step, member_choice choice)
{
    for (size_t i = 0; i < one->member_count; i++)
        if (choice == ALL_MEMBERS || machine_owns_predictors(one->members[i].model))
            list->items[list->count++] = (feed_task){step, one, i};
}

static void run_task(void *context, size_t index)
{
    const task_list *const list = context;
    const feed_task *const one = &list->items[index];
    one->step(one->lane, one->member, &list->input);
}

static void run_tasks(feed *to)
{
    pool_run(to->workers, run_task, &to->tasks, to->tasks.count);
    to->tasks.count = 0;
}

static void replay_branches_early(feed *to)
{
    bool is_due = false;
    for (size_t i = 0; i < to->lane_count; i++)
        is_due |= lane_has_early_branches(to->lanes[i], to->past);
    if (!is_due)
        return;
    await_early_tasks(to);
    to->early_table = *to->tasks.input.table;
    to->early_tasks.input = (lane_input){.table = &to->early_table, .past = to->past};
    for (size_t i = 0; i < to->lane_count; i++)
        if (lane_has_early_branches(to->lanes[i], to->past)) {
            lane_take_early_branches(to->lanes[i], to->past);
            add_tasks(&to->early_tasks, to->lanes[i], lane_replay_branches, PREDICTOR_OWNERS);
        }
    pool_start(to->workers, run_task, &to->early_tasks, to->early_tasks.count);
}

static void replay_where_needed(feed *to)
{
    for (size_t i = 0; i < to->lane_count; i++)
        if (lane_needs_replay(to->lanes[i])) {
            lane_begin_replay(to->lanes[i], to->past);
            add_tasks(&to->tasks, to->lanes[i], lane_replay_branches, PREDICTOR_OWNERS);
            add_tasks(&to->tasks, to->lanes[i], lane_replay_lines, ALL_MEMBERS);
        }
    run_tasks(to);
    for (size_t i = 0; i < to->lane_count; i++)
        if (lane_needs_replay(to->lanes[i]))
            lane_replayed(to->lanes[i]);
}

static void keep_up_where_needed(feed *to)
{
    for (size_t i = 0; i < to->lane_count; i++)
        if (lane_must_keep_up(to->lanes[i], to->past))
            add_tasks(&to->tasks, to->lanes[i], lane_keep_up, ALL_MEMBERS);
    if (to->tasks.count == 0)
        return;
    run_tasks(to);
    for (size_t i = 0; i < to->lane_count; i++)
        if (lane_must_keep_up(to->lanes[i], to->past))
            lane_kept_up(to->lanes[i], to->past);
}

static void step_busy_lanes(feed *to, member_step *step, member_choice choice)
{
    for (size_t i = 0; i < to->lane_count; i++)
        if (to->lanes[i]->step.mode != WB_SKIP)
            add_tasks(&to->tasks, to->lanes[i], step, choice);
    run_tasks(to);
}

static void simulate_stretch(feed *to, const stretch *code)
{
    to->tasks.input.code = code;
    for (size_t i = 0; i < to->lane_count && to->early_tasks.count; i++)
        if (!lane_will_rest(to->lanes[i]))
            await_early_tasks(to);
    bool is_any_busy = false;
    for (size_t i = 0; i < to->lane_count; i++)
        is_any_busy |= lane_prepare(to->lanes[i], to->tasks.input.table);
    keep_up_where_needed(to);
    if (is_any_busy) {
        replay_where_needed(to);
        step_busy_lanes(to, lane_predict, PREDICTOR_OWNERS);
        step_busy_lanes(to, lane_simulate, ALL_MEMBERS);
    }
    if (to->logs_always)
        replay_log_pass_on(to->past, to->tasks.input.table);
    const log_mark now = replay_log_now(to->past);
    for (size_t i = 0; i < to->lane_count; i++)
        lane_pass(to->lanes[i], now);
    replay_branches_early(to);
}

static bool end_lanes_interval(feed *to, uint64_t instructions, failure *why)
{
    const uint64_t number = to->last_number - --to->ahead;
    for (size_t i = 0; i < to->lane_count; i++)
        if (!lane_end_interval(to->lanes[i], number, instructions, why))
            return false;
    return true;
}

/* What follows begins with the state that the code just passed on leaves, whatever the method. */
static void leave_to_replay(feed *to)
{
    keep_up_where_needed(to);
    for (size_t i = 0; i < to->lane_count; i++)
        to->lanes[i]->behind = true;
    /* The replay log could overtake a replay that no other follows. */
    if (to->stage == WB_STAGE_LEAD_IN && to->until_window <= WB_STAGE_NOTICE) {
        replay_branches_early(to);
        return;
    }
    await_early_tasks(to);
    for (size_t i = 0; i < to->lane_count; i++)
        lane_expect_gap(to->lanes[i], to->past);
}

/* Brings the lanes to less than `lookahead` intervals behind the replay log; with 0, right up to it. */
static bool catch_up(feed *to, size_t lookahead, failure *why)
{
    while (replay_log_next(to->past) && (to->ahead >= lookahead || replay_log_is_full(to->past))) {
        const seen_stretch *const next = replay_log_next(to->past);
        if (next->is_outside) {
            replay_log_pass_on(to->past, to->tasks.input.table);
            leave_to_replay(to);
        } else {
            simulate_stretch(to, &next->code);
        }
        if (next->ends_interval && !end_lanes_interval(to, next->ends_interval, why))
            return false;
    }
    return true;
}

bool feed_catch_up(feed *to, failure *why)
{
    const bool good = catch_up(to, 0, why);
    await_early_tasks(to);
    return good;
}

static bool describe_once(feed *to, failure *why)
{
    if (to->is_described)
        return true;
    to->is_described = true;
    const wb_description interval =
        replay_log_describe(to->past, to->open_instructions ? to->open_instructions : 1);
    for (size_t i = 0; i < to->lane_count; i++)
        if (!lane_describe(to->lanes[i], &interval, why))
            return false;
    return true;
}

static void open_interval(feed *to)
{
    to->is_described = false;
    to->open_instructions = to->open_words = 0;
}

bool feed_pass_by(feed *to, const stretch *code, const block_table *table, failure *why)
{
    to->tasks.input.table = table;
    to->is_missing = false;
    replay_log_see(to->past, code, table, true);
    return catch_up(to, to->lookahead, why);
}

static bool skim(feed *to, const stretch *code, failure *why)
{
    to->is_missing = false;
    if (!catch_up(to, 0, why))
        return false;
    replay_log_skim(to->past, code, to->tasks.input.table);
    leave_to_replay(to);
    return true;
}

static bool miss(feed *to, failure *why)
{
    if (to->is_missing)
        return true;
    to->is_missing = true;
    if (!feed_catch_up(to, why))
        return false;
    replay_log_miss(to->past);
    for (size_t i = 0; i < to->lane_count; i++)
        lane_miss(to->lanes[i], to->past);
    return true;
}

/* Only a lone lane steers the source. If it wanted this code after all, the interval goes on without it. */
static void take_unlogged_count(feed *to, const stretch *counted)
{
    if (!to->lanes[0]->skippable) {
        to->lanes[0]->unrecorded += counted->instructions;
        return;
    }
    to->open_instructions += counted->instructions;
    simulate_stretch(to, counted);
}

bool feed_take(feed *to, const stretch *code, const block_table *table, failure *why)
{
    to->tasks.input.table = table;
    if (code->kind == STRETCH_COUNTED && !to->logs_always) {
        take_unlogged_count(to, code);
        return true;
    }
    if (code->kind == STRETCH_COUNTED || to->stage == WB_STAGE_COUNTED)
        return miss(to, why);
    if (to->stage == WB_STAGE_LEAD_IN)
        return to->until_window == 1 ? feed_pass_by(to, code, table, why) : skim(to, code, why);
    to->is_missing = false;
    to->open_instructions += code->instructions;
    to->open_words += code->word_count;
    if (!to->logs_always) {
        simulate_stretch(to, code);
        return true;
    }
    replay_log_see(to->past, code, table, false);
    /* A string instruction can move more than the replay log can hold back. Its start must speak for it. */
    if (to->open_words > LONG_STRING_WORDS + WORDS_PER_INSTRUCTION * to->open_instructions &&
        !describe_once(to, why))
        return false;
    return catch_up(to, to->lookahead, why);
}

bool feed_end_interval(feed *to, uint64_t number, failure *why)
{
    const uint64_t instructions = to->open_instructions;
    if (instructions == 0)
        return true;
    to->ahead++;
    to->last_number = number;
    if (to->logs_always && to->is_described)
        replay_log_describe(to->past, 0); /* What came after the description is not the next interval's */
    if (to->logs_always && !describe_once(to, why))
        return false;
    open_interval(to);
    return to->logs_always && replay_log_end_interval(to->past, instructions)
               ? catch_up(to, to->lookahead, why)
               : end_lanes_interval(to, instructions, why);
}

bool feed_restart(feed *to, failure *why)
{
    if (!feed_catch_up(to, why))
        return false;
    replay_log_describe(to->past, 0);
    open_interval(to);
    to->stage = WB_STAGE_OPEN;
    for (size_t i = 0; i < to->lane_count; i++)
        if (!lane_restart(to->lanes[i], why))
            return false;
    return true;
}
