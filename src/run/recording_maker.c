#include "run/recording_maker.h"

#include "base/interrupt.h"
#include "recorder/string_lines.h"
#include "run/event_queue.h"
#include "run/scout.h"
#include "run/select/glimpses.h"
#include "source/recording/writer.h"
#include "tuning.h"

#include <math.h>

typedef struct recording_maker {
    const char *path;
    recording_writer *writer;
    const scout *ahead; /* NULL without windows */
    recorded_run run;
    field_list fields;
    wb_stage stage;
    bool is_inside;   /* As the file has it */
    bool is_counting; /* Since the last open segment */
    uint64_t counted; /* Instructions that have no record yet */
    uint64_t turned;  /* The segments' instructions so far */
    /* The latest code that a region may follow. What is flagged as outside is not yet in the file. */
    event_queue recent;
    bool has_unwritten;       /* Among that */
    bool has_lost_outside;    /* Before that */
    double outside_allowance; /* Instructions that may yet be stored, besides the latest */
    double unwanted;          /* Those at the start of a long --skip, which come before the allowance */
    bool has_short_warm_up;   /* Some region has only the latest before it */
} recording_maker;

static void add_record(recording_maker *own, run_record type)
{
    recording_add_record(own->writer, type, &own->fields);
    own->fields.size = 0;
}

static void move_to(recording_maker *own, bool inside)
{
    if (own->is_inside != inside)
        add_record(own, inside ? RECORD_INSIDE : RECORD_OUTSIDE);
    own->is_inside = inside;
}

static void write_count(recording_maker *own, uint64_t instructions, bool is_inside)
{
    if (!instructions)
        return;
    move_to(own, is_inside);
    fields_put_integer(&own->fields, instructions);
    add_record(own, RECORD_COUNTED);
}

static bool write_code(recording_maker *own, const stretch *code, bool is_inside, failure *why)
{
    write_count(own, own->counted, true);
    own->counted = 0;
    move_to(own, is_inside);
    return recording_add_code(own->writer, code, why);
}

/* Code outside the region only warms, so a long run need not keep all of it. */
static bool write_or_drop(recording_maker *own, const stretch *outside, failure *why)
{
    const bool is_kept = own->unwanted <= 0 && own->outside_allowance > 0;
    *(own->unwanted > 0 ? &own->unwanted : &own->outside_allowance) -= (double)outside->instructions;
    if (is_kept)
        write_count(own, own->has_lost_outside, false);
    own->has_lost_outside = !is_kept;
    return !is_kept || write_code(own, outside, false, why);
}

static bool remember(recording_maker *own, stretch code, bool is_outside, failure *why)
{
    code.is_outside = is_outside;
    own->has_unwritten |= is_outside;
    for (; !queue_add(&own->recent, (queued_event){.code = code}); queue_remove(&own->recent)) {
        const stretch *const oldest = &queue_front(&own->recent)->code;
        if (oldest->is_outside && !write_or_drop(own, oldest, why))
            return false;
    }
    return true;
}

/* With `begins_anew`, a replay starts here, and so needs what the file has had before. */
static bool write_recent(recording_maker *own, bool begins_anew, failure *why)
{
    if (begins_anew) {
        move_to(own, false);
        own->run.start = recording_mark(own->writer);
    }
    own->has_short_warm_up |= begins_anew || own->has_lost_outside;
    write_count(own, begins_anew || own->has_lost_outside, false);
    own->has_lost_outside = own->has_unwritten = false;
    for (const queued_event *oldest; (oldest = queue_front(&own->recent)); queue_remove(&own->recent))
        if ((begins_anew || oldest->code.is_outside) && !write_code(own, &oldest->code, false, why))
            return false;
    return true;
}

static bool start(void *context, source *from, failure *why)
{
    recording_maker *const own = context;
    own->writer = recording_create(own->path, from, why);
    return own->writer;
}

static bool take(void *context, const stretch *code, const block_table *table, failure *why)
{
    (void)table;
    recording_maker *const own = context;
    recorded_run *const run = &own->run;
    if (own->has_unwritten && !write_recent(own, own->has_lost_outside && !run->instructions, why))
        return false;
    run->instructions += code->instructions;
    if (code->kind == STRETCH_CODE && own->ahead && scout_awaits_marker(own->ahead) &&
        !remember(own, *code, false, why))
        return false;
    if (code->kind == STRETCH_CODE && own->stage != WB_STAGE_COUNTED) {
        run->lead_in_instructions += own->stage == WB_STAGE_LEAD_IN ? code->instructions : 0;
        return write_code(own, code, true, why);
    }
    own->counted += code->instructions;
    run->counted_instructions += code->instructions;
    return true;
}

static bool pass_by(void *context, const stretch *code, const block_table *table, failure *why)
{
    (void)table;
    return remember(context, *code, true, why);
}

static bool turn_segment(void *context, const segment_turn *turn, failure *why)
{
    (void)why;
    recording_maker *const own = context;
    own->turned += turn->instructions;
    /* Whether a counted segment runs over by part of a block is chance, which must not reach the file. */
    const uint64_t excess = own->run.instructions - own->turned;
    const bool goes_on_counting = own->stage == WB_STAGE_COUNTED && turn->next.stage == WB_STAGE_COUNTED;
    const uint64_t carried = goes_on_counting && excess < own->counted ? excess : 0;
    write_count(own, own->counted - carried, true);
    own->counted = carried;

    segment_turn stored = *turn;
    const uint32_t label = (uint32_t)turn->glimpse.label;
    stored.glimpse.label = label >= FIRST_BLOCK_ID ? recording_add_block(own->writer, label) : 0;
    put_turn(&own->fields, &stored);
    add_record(own, RECORD_TURN);
    own->run.windows += own->is_counting && own->stage == WB_STAGE_OPEN;
    own->is_counting = own->stage == WB_STAGE_COUNTED || (own->is_counting && own->stage != WB_STAGE_OPEN);
    own->stage = turn->next.stage;
    return true;
}

static bool restart(void *context, failure *why)
{
    recording_maker *const own = context;
    recorded_run *const run = &own->run;
    own->counted = 0;
    if (!write_recent(own, own->has_lost_outside || run->counted_instructions, why))
        return false;
    add_record(own, RECORD_RESTART);
    run->has_restart = true;
    run->instructions = run->lead_in_instructions = run->counted_instructions = run->windows = own->turned =
        0;
    own->stage = WB_STAGE_OPEN;
    own->is_counting = false;
    return true;
}

static bool finish(void *context, source *from, failure *why)
{
    (void)from;
    (void)why;
    recording_maker *const own = context;
    write_count(own, own->counted, true);
    return true;
}

static bool commit(recording_maker *own, workload *work, failure *why)
{
    if (!own->run.instructions && !interrupt_signal())
        return fail(why, "there is nothing to record: no instruction ran in the region");
    if (own->has_short_warm_up)
        text_list_add(
            &work->outcome.warnings,
            copy_text(
                "The recording has only the last few million instructions before the region, so a large "
                "cache begins partly cold. Record with --record-all to keep them all."));
    recorded_run run = own->run;
    run.version = PACKAGE_VERSION;
    run.ended = work->outcome;
    for (char *const *word = work->arguments; *word; word++)
        text_list_add(&run.arguments, copy_text(*word));
    put_recorded_run(&own->fields, &run);
    text_list_free(&run.arguments);
    recording_add_summary(own->writer, RECORD_RUN, &own->fields);
    recording_writer *const writer = own->writer;
    own->writer = NULL;
    return recording_commit(writer, NULL, why);
}

bool make_recording(workload *work, const recording_request *asked, failure *why)
{
    wb_config config = wb_config_default();
    config.fraction = asked->fraction;
    config.seed = asked->seed;
    config.features = GUESSED_CAUSES;
    if (wb_config_problem(&config))
        return fail(why, "%s", wb_config_problem(&config));
    const bool is_whole = asked->records_all || asked->fraction >= WB_WHOLE_REPLAY_FRACTION;
    const window_shape shape =
        is_whole ? (window_shape){0} : window_shape_for(work->interval, asked->cache_bytes / STRING_LINE);
    recording_maker own = {.path = asked->path,
                           .run = {.how = work->recording,
                                   .skip = work->skip,
                                   .limit = work->limit,
                                   .seed = asked->seed,
                                   .fraction = asked->fraction,
                                   .cache_bytes = asked->cache_bytes,
                                   .segment = shape.segment},
                           .outside_allowance = is_whole ? INFINITY : long_run_instructions,
                           .unwanted = is_whole ? 0 : (double)work->skip - long_run_instructions};
    const consumer sink = {.context = &own,
                           .start = start,
                           .take = take,
                           .turn_segment = turn_segment,
                           .pass_by = pass_by,
                           .restart = restart,
                           .finish = finish};
    scout *const ahead =
        is_whole ? NULL
                 : scout_new((scout_options){.shape = shape, .config = &config, .plans_before_marker = true},
                             sink);
    own.ahead = ahead;
    const consumer front = ahead ? scout_as_consumer(ahead) : sink;
    const bool good = workload_execute(work, &front, why) && commit(&own, work, why);
    recording_discard(own.writer);
    scout_free(ahead);
    queue_release(&own.recent);
    fields_release(&own.fields);
    return good;
}
