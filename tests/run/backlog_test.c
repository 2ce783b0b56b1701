/* The backlog between a made-up source and a sink that checks what it gets. */
#include "run/backlog.h"
#include "support/draws.h"
#include "support/harness.h"

typedef struct checker {
    uint64_t events, failing_event;
    bool is_wrong;
} checker;

/* Every event carries its number. Each third ends an interval, and each hundredth a segment. */
static bool note(checker *own, uint64_t number, failure *why)
{
    own->is_wrong |= number != ++own->events;
    return own->events != own->failing_event || fail(why, "the sink failed");
}

static bool take(void *context, const stretch *code, const block_table *table, failure *why)
{
    (void)table;
    checker *const own = context;
    for (size_t i = 0; i < code->word_count; i++)
        own->is_wrong |= code->words[i] != code->instructions + i;
    for (size_t i = 0; i < code->block_count; i++)
        own->is_wrong |= code->block_ids[i] != code->instructions - i;
    return note(own, code->instructions, why);
}

static bool end_interval(void *context, uint64_t instructions, failure *why)
{
    return note(context, instructions, why);
}

static bool turn_segment(void *context, const segment_turn *turn, failure *why)
{
    return note(context, turn->next.window, why);
}

static bool finish(void *context, source *from, failure *why)
{
    return context && from && why;
}

static bool give(const consumer *front, uint64_t number, size_t word_count, failure *why)
{
    static uint64_t words[STRETCH_ROOM];
    static uint32_t ids[STRETCH_ROOM];
    if (number % 100 == 0)
        return front->turn_segment(front->context, &(segment_turn){.next.window = number}, why);
    if (number % 3 == 0)
        return front->end_interval(front->context, number, why);
    const stretch code = {.kind = word_count ? STRETCH_CODE : STRETCH_COUNTED,
                          .words = words,
                          .word_count = word_count,
                          .block_ids = ids,
                          .block_count = word_count < number ? word_count : number,
                          .instructions = number};
    for (size_t i = 0; i < word_count; i++) {
        words[i] = number + i;
        ids[i] = (uint32_t)(number - i);
    }
    return front->take(front->context, &code, NULL, why);
}

static consumer front_of(backlog *behind, checker *sink, source *from)
{
    *behind = (backlog){.sink = {.context = sink,
                                 .take = take,
                                 .end_interval = end_interval,
                                 .turn_segment = turn_segment,
                                 .finish = finish}};
    const consumer front = backlog_as_consumer(behind);
    cr_assert(front.start(front.context, from, NULL));
    return front;
}

static bool idle(const source *from)
{
    return from->meanwhile.perform(from->meanwhile.context);
}

Test(backlog, work_is_put_off_from_the_first_count_until_the_source_waits)
{
    backlog behind;
    checker sink = {0};
    source from = {0};
    failure why;
    const consumer front = front_of(&behind, &sink, &from);
    cr_expect(give(&front, 1, 10, &why) && sink.events == 1 && !idle(&from));
    for (uint64_t number = 2; number <= 200; number++)
        cr_assert(give(&front, number, number == 2 ? 0 : 1000, &why));
    cr_expect(sink.events == 1 && idle(&from) && sink.events == 2);
    cr_expect(front.finish(front.context, &from, &why) && sink.events == 200 && !sink.is_wrong);
}

/* Nearly three times what it can hold. */
Test(backlog, all_comes_in_order_however_far_behind_it_falls)
{
    enum { EVENTS = 1000 };
    backlog behind;
    checker sink = {0};
    source from = {0};
    failure why;
    const consumer front = front_of(&behind, &sink, &from);
    for (uint64_t number = 1; number <= EVENTS; number++) {
        cr_assert(give(&front, number, number == 1 ? 0 : 1 + scrambled(number) % STRETCH_ROOM, &why));
        if (number % 7 == 0)
            idle(&from);
    }
    cr_expect(sink.events > EVENTS / 2 && sink.events < EVENTS);
    cr_expect(front.finish(front.context, &from, &why) && sink.events == EVENTS && !sink.is_wrong);
}

Test(backlog, a_failure_while_the_source_waits_is_not_lost)
{
    backlog behind;
    checker sink = {.failing_event = 1};
    source from = {0};
    failure why;
    const consumer front = front_of(&behind, &sink, &from);
    cr_expect(give(&front, 1, 0, &why) && !idle(&from) && !give(&front, 2, 1, &why));
    cr_expect(!front.finish(front.context, &from, &why) && sink.events == 1);
    expect_contains(why.text, "the sink failed");
}
