#include "run/region.h"

#include "base/interrupt.h"
#include "source/slice.h"

#include <inttypes.h>

enum { LONGEST_STRETCH = 20000, SKIP_SLICE_ID = 0, LIMIT_SLICE_ID = 2 };

typedef struct cursor {
    const workload *work;
    const consumer *sink;
    source *from;
    bool marked, inside; /* Whether a begin marker has come, and no end marker since */
    bool awaits_marker;  /* The limit has come first, in a program that holds a marker */
    uint64_t skipped, taken;
    uint64_t interval_start, interval_end; /* In instructions taken */
    uint64_t segment_start;                /* Likewise, from a source with turns */
    bool must_steer;
} cursor;

static uint64_t least(uint64_t one, uint64_t other)
{
    return one < other ? one : other;
}

static bool is_at_limit(const cursor *at)
{
    return at->work->limit && at->taken == at->work->limit;
}

/* In this interval. */
static uint64_t left_to_take(const cursor *at)
{
    return (at->work->limit ? least(at->work->limit, at->interval_end) : at->interval_end) - at->taken;
}

static uint64_t wanted_next(const cursor *at)
{
    if (!at->inside)
        return LONGEST_STRETCH;
    if (at->skipped < at->work->skip)
        return least(at->work->skip - at->skipped, LONGEST_STRETCH);
    return least(left_to_take(at), LONGEST_STRETCH);
}

static bool end_interval(cursor *at, failure *why)
{
    const uint64_t instructions = at->taken - at->interval_start;
    at->interval_start = at->taken;
    at->must_steer = true;
    /* An interval ends at a block boundary, and the next is shorter by the excess. */
    at->interval_end = (at->taken / at->work->interval + 1) * at->work->interval;
    return !instructions || !at->sink->end_interval ||
           at->sink->end_interval(at->sink->context, instructions, why);
}

static bool pass_by(const cursor *at, const stretch *code, failure *why)
{
    return !at->sink->pass_by || at->sink->pass_by(at->sink->context, code, &at->from->table, why);
}

/* What was taken stands only if the marker never comes. `rest` is what the limit cut off the last block. */
static bool await_marker(cursor *at, const stretch *rest, failure *why)
{
    const source_type *const type = at->from->type;
    if (at->marked || !type->holds_marker || !type->holds_marker(at->from))
        return true;
    at->awaits_marker = true;
    at->inside = false;
    /* The consumer steers no more, and the source would wait at its last horizon. */
    if (type->steer)
        type->steer(at->from, &(skip_orders){.horizon = INT64_MAX});
    return end_interval(at, why) && (!rest->instructions || pass_by(at, rest, why));
}

static bool take(cursor *at, const stretch *code, failure *why)
{
    slices pieces = {.front = *code};
    if (at->work->limit && code->instructions > at->work->limit - at->taken)
        pieces = slice_stretch(code, at->work->limit - at->taken, &at->from->table, LIMIT_SLICE_ID);
    const bool taken = at->sink->take(at->sink->context, &pieces.front, &at->from->table, why);
    at->taken += pieces.front.instructions;
    const bool good = taken && (at->taken < at->interval_end || end_interval(at, why)) &&
                      (!is_at_limit(at) || await_marker(at, &pieces.back, why));
    slices_release(&pieces);
    return good;
}

/* Nothing is known of its blocks, so its intervals end where they should. */
static bool take_counted(cursor *at, uint64_t instructions, failure *why)
{
    while (instructions && !is_at_limit(at)) {
        const stretch piece = {.kind = STRETCH_COUNTED,
                               .instructions = least(instructions, left_to_take(at))};
        instructions -= piece.instructions;
        if (!take(at, &piece, why))
            return false;
    }
    return true;
}

static bool skip(cursor *at, const stretch *code, failure *why)
{
    slices pieces = {.front = *code};
    if (code->instructions > at->work->skip - at->skipped)
        pieces = slice_stretch(code, at->work->skip - at->skipped, &at->from->table, SKIP_SLICE_ID);
    at->skipped += pieces.front.instructions;
    const bool good =
        pass_by(at, &pieces.front, why) && (!pieces.back.instructions || take(at, &pieces.back, why));
    slices_release(&pieces);
    return good;
}

static bool begin_region(cursor *at, failure *why)
{
    at->inside = true;
    if (at->marked)
        return true;
    *at = (cursor){at->work,       at->sink,       at->from,
                   .marked = true, .inside = true, .interval_end = at->work->interval};
    return !at->sink->restart || at->sink->restart(at->sink->context, why);
}

/* The glimpse of a segment that lies only in part in the region stands for that part. */
static bool turn_segment(cursor *at, segment_turn turn, failure *why)
{
    turn.instructions = at->taken - at->segment_start;
    at->segment_start = at->taken;
    return end_interval(at, why) && at->sink->turn_segment(at->sink->context, &turn, why);
}

static bool skip_counted(cursor *at, stretch counted, failure *why)
{
    const uint64_t all = counted.instructions;
    counted.instructions = least(all, at->work->skip - at->skipped);
    at->skipped += counted.instructions;
    return pass_by(at, &counted, why) && take_counted(at, all - counted.instructions, why);
}

static bool handle(cursor *at, const stretch *found, failure *why)
{
    if (found->kind == STRETCH_TURN)
        return turn_segment(at, *found->turn, why);
    if (found->is_outside)
        return pass_by(at, found, why);
    if (found->kind == STRETCH_REGION_BEGIN)
        return begin_region(at, why);
    if (found->kind == STRETCH_REGION_END) {
        at->inside = false;
        return true;
    }
    const bool is_taken = at->inside && at->skipped == at->work->skip;
    if (found->kind == STRETCH_LONG_STRING) {
        if (is_taken && at->sink->expect_long_string)
            at->sink->expect_long_string(at->sink->context, found->string_bytes);
        return true;
    }
    if (found->kind == STRETCH_COUNTED && !is_taken && at->work->recorded)
        return skip_counted(at, *found, why);
    /* Outside, it is from a process that ran ahead of another one's marker, or of the limit. */
    if (found->kind == STRETCH_COUNTED)
        return !is_taken || take_counted(at, found->instructions, why);
    return is_taken ? take(at, found, why) : at->inside ? skip(at, found, why) : pass_by(at, found, why);
}

static void steer(cursor *at)
{
    source *const from = at->from;
    if (!at->must_steer || !at->inside || !at->sink->steer || !from->type->steer)
        return;
    at->must_steer = false;
    skip_orders orders;
    orders.here = at->taken;
    orders.count = 0;
    if (at->sink->steer(at->sink->context, from, &orders))
        from->type->steer(from, &orders);
}

static void add_warnings(const cursor *at, text_list *warnings)
{
    const workload *const work = at->work;
    if (at->marked)
        text_list_add(warnings, copy_text("Only the region that the program marks is counted."));
    if (at->awaits_marker)
        text_list_add(warnings,
                      copy_text("The program holds a region's marker, but no marker was reached, so "
                                "the instructions are counted from its start."));
    else if (is_at_limit(at) && !work->trace)
        text_list_add(warnings, copy_text(STOPPED_AT_LIMIT));
    if (work->limit && !is_at_limit(at) && at->taken && !interrupt_signal())
        text_list_add(warnings,
                      format_text("The %s ended after %" PRIu64 " of the %" PRIu64 " instructions asked for.",
                                  work->recorded ? "recording"
                                  : work->trace  ? "trace"
                                                 : "program",
                                  at->taken, work->limit));
}

bool read_region(const workload *work, source *from, const consumer *sink, uint64_t *instructions,
                 text_list *warnings, failure *why)
{
    cursor at = {work, sink, from, .inside = true, .interval_end = work->interval};
    while (!is_at_limit(&at) || at.awaits_marker) {
        steer(&at);
        stretch found;
        if (!from->type->next(from, wanted_next(&at), &found, why))
            return false;
        if (found.kind == STRETCH_END)
            break;
        if (!handle(&at, &found, why))
            return false;
    }
    *instructions = at.taken;
    add_warnings(&at, warnings);
    if (at.taken == 0 && work->skip && !interrupt_signal())
        return fail(why, "--skip %" PRIu64 " leaves nothing: there are only %" PRIu64 " instructions",
                    work->skip, at.skipped);
    /* A recording's last segment may have been cut short. */
    return work_has_windows(work) && at.taken > at.segment_start ? turn_segment(&at, (segment_turn){0}, why)
                                                                 : end_interval(&at, why);
}
