#include "run/backlog.h"

static bool hand_on(const backlog *own, const queued_event *event, failure *why)
{
    const consumer *const sink = &own->sink;
    if (event->kind == QUEUED_STRETCH)
        return sink->take(sink->context, &event->code, own->table, why);
    return event->kind == QUEUED_TURN ? sink->turn_segment(sink->context, event->code.turn, why)
                                      : sink->end_interval(sink->context, event->code.instructions, why);
}

/* Returns whether it has done some work, and all is well. */
static bool work_off_one(void *context)
{
    backlog *const own = context;
    const queued_event *const oldest = queue_front(&own->waiting);
    if (!oldest || own->has_failed)
        return false;
    own->has_failed = !hand_on(own, oldest, &own->fault);
    queue_remove(&own->waiting);
    return !own->has_failed;
}

static bool is_sound(const backlog *own, failure *why)
{
    if (own->has_failed)
        *why = own->fault;
    return !own->has_failed;
}

static bool work_off_all(backlog *own, failure *why)
{
    while (work_off_one(own))
        continue;
    return is_sound(own, why);
}

static bool add(backlog *own, queued_event event, failure *why)
{
    if (!own->defers)
        return hand_on(own, &event, why);
    while (!queue_add(&own->waiting, event) && work_off_one(own))
        continue;
    return is_sound(own, why);
}

static bool start(void *context, source *from, failure *why)
{
    (void)why;
    backlog *const own = context;
    own->table = &from->table;
    from->meanwhile = (idle_work){.context = own, .perform = work_off_one};
    return true;
}

static bool take(void *context, const stretch *code, const block_table *table, failure *why)
{
    (void)table;
    backlog *const own = context;
    own->defers |= code->kind == STRETCH_COUNTED;
    return add(own, (queued_event){.kind = QUEUED_STRETCH, .code = *code}, why);
}

static bool end_interval(void *context, uint64_t instructions, failure *why)
{
    return add(context, (queued_event){.kind = QUEUED_INTERVAL_END, .code.instructions = instructions}, why);
}

static bool turn_segment(void *context, const segment_turn *turn, failure *why)
{
    return add(context, (queued_event){.kind = QUEUED_TURN, .code.turn = turn}, why);
}

static bool pass_by(void *context, const stretch *code, const block_table *table, failure *why)
{
    backlog *const own = context;
    return work_off_all(own, why) && own->sink.pass_by(own->sink.context, code, table, why);
}

static bool restart(void *context, failure *why)
{
    backlog *const own = context;
    own->defers = false;
    return work_off_all(own, why) && own->sink.restart(own->sink.context, why);
}

static bool finish(void *context, source *from, failure *why)
{
    backlog *const own = context;
    return work_off_all(own, why) && own->sink.finish(own->sink.context, from, why);
}

consumer backlog_as_consumer(backlog *own)
{
    return (consumer){.context = own,
                      .start = start,
                      .take = take,
                      .end_interval = end_interval,
                      .turn_segment = turn_segment,
                      .pass_by = pass_by,
                      .restart = restart,
                      .finish = finish};
}

void backlog_release(backlog *own)
{
    queue_release(&own->waiting);
}
