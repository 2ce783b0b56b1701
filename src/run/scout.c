#include "run/scout.h"

#include "run/sampling.h"
#include "run/steering.h"
#include "tuning.h"

#include <stdlib.h>

typedef enum marker_watch { MARKER_UNKNOWN, MARKER_AWAITED, MARKER_SETTLED } marker_watch;

struct scout {
    scout_options options;
    consumer sink;
    glimpses *glimpses;
    wb_schedule *schedule;            /* NULL if it makes no plans */
    uint64_t position, segment_start; /* In instructions of the region */
    uint64_t withheld;                /* Instructions of a counted segment */
    source *from;
    marker_watch marker;
};

window_shape window_shape_for(uint64_t interval, uint64_t cache_lines)
{
    return (window_shape){.segment = SEGMENT_INSTRUCTIONS / interval * interval,
                          .lead_in = LEAD_IN_PER_LINE * cache_lines};
}

static void begin(scout *own)
{
    const window_shape shape = own->options.shape;
    free(own->glimpses);
    wb_schedule_free(own->schedule);
    own->glimpses = glimpses_new(shape.segment);
    own->position = own->segment_start = own->withheld = 0;
    if (own->options.config &&
        wb_schedule_new(own->options.config, shape.segment, shape.lead_in, &own->schedule) != WB_OK)
        out_of_memory();
}

scout *scout_new(scout_options options, consumer sink)
{
    scout *const made = allocate(1, sizeof *made);
    *made = (scout){.options = options, .sink = sink};
    begin(made);
    return made;
}

void scout_free(scout *old)
{
    if (!old)
        return;
    free(old->glimpses);
    wb_schedule_free(old->schedule);
    free(old);
}

bool scout_awaits_marker(const scout *own)
{
    return own->marker == MARKER_AWAITED;
}

static bool withholds(const scout *own)
{
    return own->schedule && !scout_awaits_marker(own) &&
           wb_schedule_plan(own->schedule, 0).stage == WB_STAGE_COUNTED;
}

static bool take(void *context, const stretch *code, const block_table *table, failure *why)
{
    scout *const own = context;
    if (code->kind == STRETCH_CODE)
        glimpses_see(own->glimpses, code, table, own->position);
    own->position += code->instructions;
    if (!withholds(own))
        return own->sink.take(own->sink.context, code, table, why);
    own->withheld += code->instructions;
    return true;
}

static bool hand_count_on(scout *own, failure *why)
{
    const stretch counted = {.kind = STRETCH_COUNTED, .instructions = own->withheld};
    own->withheld = 0;
    return !counted.instructions || own->sink.take(own->sink.context, &counted, &own->from->table, why);
}

static bool pass_by(void *context, const stretch *code, const block_table *table, failure *why)
{
    scout *const own = context;
    return hand_count_on(own, why) && own->sink.pass_by(own->sink.context, code, table, why);
}

static void expect_long_string(void *context, uint64_t bytes)
{
    ((scout *)context)->glimpses->string_bytes += bytes;
}

/* As late as can be, so that most libraries are loaded, and before anything is planned to be skipped. */
static void look_for_marker(scout *own)
{
    const double planned_until =
        (double)(own->segment_start + (WB_STAGE_NOTICE + 1) * own->options.shape.segment);
    if (own->marker == MARKER_UNKNOWN && planned_until >= long_run_instructions)
        own->marker = own->from->type->holds_marker && own->from->type->holds_marker(own->from)
                          ? MARKER_AWAITED
                          : MARKER_SETTLED;
}

static bool end_segment(scout *own, uint64_t instructions, failure *why)
{
    own->segment_start += instructions;
    look_for_marker(own);
    segment_turn turn = {.instructions = instructions,
                         .glimpse = glimpses_describe(own->glimpses, instructions),
                         .has_plan = own->schedule};
    if (scout_awaits_marker(own) && !own->options.plans_before_marker)
        return true;
    if (own->schedule) {
        if (!succeeded(wb_schedule_end_segment(own->schedule, instructions, glimpse_of(&turn)), why))
            return false;
        turn.next = wb_schedule_plan(own->schedule, 0);
    }
    return hand_count_on(own, why) && own->sink.turn_segment(own->sink.context, &turn, why);
}

static bool end_interval(void *context, uint64_t instructions, failure *why)
{
    scout *const own = context;
    const uint64_t segment = own->options.shape.segment;
    /* Where only a count is known, so is only the nominal length. */
    return (withholds(own) || !own->sink.end_interval ||
            own->sink.end_interval(own->sink.context, instructions, why)) &&
           (own->position - own->segment_start < segment || end_segment(own, segment, why));
}

static bool steer(void *context, source *from, skip_orders *orders)
{
    (void)from;
    const scout *const own = context;
    if (scout_awaits_marker(own))
        orders->horizon = INT64_MAX;
    else if (own->schedule)
        skip_between_glimpses(own->schedule, own->glimpses, orders);
    return own->schedule;
}

static bool restart(void *context, failure *why)
{
    scout *const own = context;
    const bool good = hand_count_on(own, why) && own->sink.restart(own->sink.context, why);
    own->marker = MARKER_SETTLED;
    begin(own);
    return good;
}

static bool finish(void *context, source *from, failure *why)
{
    scout *const own = context;
    return (own->position == own->segment_start ||
            end_segment(own, own->position - own->segment_start, why)) &&
           own->sink.finish(own->sink.context, from, why);
}

static bool start(void *context, source *from, failure *why)
{
    scout *const own = context;
    own->from = from;
    return !own->sink.start || own->sink.start(own->sink.context, from, why);
}

consumer scout_as_consumer(scout *own)
{
    return (consumer){.context = own,
                      .start = start,
                      .take = take,
                      .end_interval = end_interval,
                      .pass_by = pass_by,
                      .restart = restart,
                      .finish = finish,
                      .steer = steer,
                      .expect_long_string = expect_long_string};
}
