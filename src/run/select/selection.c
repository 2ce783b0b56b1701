#include "run/select/selection.h"

#include "run/sampling.h"
#include "run/select/describer.h"
#include "run/select/last_touches.h"
#include "run/select/lead_ins.h"
#include "tuning.h"

#include <math.h>
#include <stdlib.h>

enum { LONGEST_SKIP = 1 << 16 };

/* The interval at the front, where the selection looks. */
typedef struct seen_interval {
    uint64_t instructions;
    bool is_described;
} seen_interval;

/* The one at the back, where it labels. */
typedef struct labelled_interval {
    bool has_begun;
    wb_step ordered;
} labelled_interval;

struct stretch_selector {
    wb_engine *engine;
    step_sink sink;
    const block_table *table;
    bool is_guided, skips;
    size_t intervals_ahead; /* 0 unless it is guided */
    seen_interval seen;
    labelled_interval labelled;
    uint64_t labelled_blocks; /* The position in the history up to which steps were handed on */
    uint64_t turned;          /* The instructions of the segments that have ended */
    selection_summary summary;
    last_touches *lines; /* NULL unless the warm-up replays them */
    describer guesses;
    lookahead held;
    lead_ins predictors;
};

stretch_selector *selection_new(const wb_config *config, selection_options options, step_sink sink)
{
    stretch_selector *const made = allocate(1, sizeof *made);
    made->sink = sink;
    made->is_guided = wb_method_has(config->method, WB_TRAIT_GUIDED);
    made->skips = options.skips;
    made->predictors.gives_every_branch = options.gives_every_branch;
    if (wb_warmup_has(config->warmup, WB_TRAIT_REPLAYS_LINES))
        made->lines = last_touches_new(options.line_bytes);
    return made;
}

void selection_free(stretch_selector *old)
{
    if (old)
        last_touches_free(old->lines);
    free(old);
}

void selection_begin(stretch_selector *own, wb_engine *engine)
{
    own->engine = engine;
    own->intervals_ahead = own->is_guided ? wb_engine_lookahead(engine) : 0;
    own->turned = 0;
    own->seen = (seen_interval){0};
    own->labelled = (labelled_interval){0};
    own->summary = (selection_summary){.has_lost_code = own->summary.has_lost_code};
    own->predictors.has_outside_code = own->predictors.past.learned < own->labelled_blocks;
    describer_describe(&own->guesses, 0);
}

static void hand_on(const stretch_selector *own, step next)
{
    next.table = own->table;
    own->sink.take(own->sink.context, &next);
}

static void lead_predictors_in(stretch_selector *own, uint64_t space)
{
    step next = {.code.space = space};
    if (lead_in_take(&own->predictors, own->labelled_blocks, &next))
        hand_on(own, next);
}

static void begin_interval(stretch_selector *own, uint64_t space)
{
    /* The lead-in comes first, since the caches may meanwhile warm on another thread. */
    if (wb_engine_next_mode(own->engine) == WB_DETAILED) {
        lead_predictors_in(own, space);
        hand_on(own, (step){.kind = STEP_PAUSE});
    }
    own->labelled = (labelled_interval){true, wb_engine_step(own->engine)};
    if (!own->labelled.ordered.replay)
        return;
    if (own->lines) {
        const stretch lines = last_touches_list(own->lines);
        own->summary.replayed_lines += lines.word_count;
        hand_on(own, (step){.kind = STEP_LINES, .code = lines});
    }
    wb_engine_replayed(own->engine);
}

/* A guided method's caches miss nothing, whatever its warm-up. */
static step_kind kind_of(const stretch_selector *own, wb_step ordered)
{
    const bool warms_caches = ordered.warm_memory || own->is_guided;
    if (ordered.mode == WB_DETAILED)
        return STEP_DETAILED;
    if (ordered.warm_branches)
        return warms_caches ? STEP_EVERYTHING : STEP_PREDICTORS;
    return warms_caches ? STEP_CACHES : STEP_SKIPPED;
}

static void label(stretch_selector *own, const held_stretch *held)
{
    const bool is_inside = held->role == ROLE_INSIDE;
    if (is_inside && !own->labelled.has_begun)
        begin_interval(own, held->code.space);
    const step_kind kind = is_inside ? kind_of(own, own->labelled.ordered) : STEP_CACHES;
    const bool reaches_predictors = kind != STEP_CACHES && kind != STEP_SKIPPED;
    if (reaches_predictors || (is_inside && !own->is_guided) ||
        lead_in_is_pressing(&own->predictors, own->labelled_blocks))
        lead_predictors_in(own, held->code.space);
    hand_on(own, (step){.kind = kind,
                        .code = held->code,
                        .weight = is_inside ? own->labelled.ordered.weight : 0,
                        .is_outside = !is_inside});
    own->labelled_blocks = held->blocks_after;
    own->predictors.has_outside_code |= held->role == ROLE_OUTSIDE;
    (reaches_predictors ? history_learn : history_pass)(&own->predictors.past, own->labelled_blocks);
    if (own->lines)
        last_touches_see(own->lines, &held->code, own->table, kind == STEP_SKIPPED);
}

static bool record_interval(stretch_selector *own, interval_end end, failure *why)
{
    selection_summary *const summary = &own->summary;
    const double weight = own->labelled.ordered.weight;
    if (summary->skippable) {
        end.instructions += summary->unrecorded;
        summary->unrecorded = 0;
        summary->unneeded += end.instructions;
    }
    own->labelled = (labelled_interval){0};
    machine_feedback feedback = {0};
    if (!own->sink.end_interval(own->sink.context, end, &feedback, why))
        return false;
    if (weight > 1)
        lead_in_adapt(&own->predictors, weight, end.instructions, feedback.twin_excess);
    summary->skippable = own->skips ? wb_engine_skippable(own->engine, LONGEST_SKIP) : 0;
    return true;
}

/* Hands stretches on until fewer than this many intervals are held back; with 0, all of them. */
static bool label_until(stretch_selector *own, size_t intervals_ahead, failure *why)
{
    for (const held_stretch *front;
         (front = lookahead_front(&own->held)) &&
         (own->held.intervals >= intervals_ahead || lookahead_is_full(&own->held));) {
        label(own, front);
        const interval_end end = front->end;
        lookahead_remove(&own->held);
        if (end.instructions && !record_interval(own, end, why))
            return false;
    }
    return true;
}

bool selection_catch_up(stretch_selector *own, failure *why)
{
    return label_until(own, 0, why);
}

static bool hold(stretch_selector *own, const stretch *code, stretch_role role, failure *why)
{
    held_stretch held = {.code = *code, .role = role};
    if (own->is_guided || role == ROLE_OUTSIDE)
        held.code.block_ids = history_keep(&own->predictors.past, code->block_ids, code->block_count);
    held.blocks_after = own->predictors.past.kept;
    if (!lookahead_front(&own->held) && (!own->is_guided || role != ROLE_INSIDE)) {
        label(own, &held);
        return true;
    }
    lookahead_add(&own->held, held);
    return label_until(own, own->intervals_ahead, why);
}

static bool describe_once(stretch_selector *own, failure *why)
{
    if (own->seen.is_described || !own->is_guided)
        return true;
    own->seen.is_described = true;
    const wb_description interval =
        describer_describe(&own->guesses, own->seen.instructions ? own->seen.instructions : 1);
    return succeeded(wb_engine_describe(own->engine, &interval), why);
}

static bool lose(stretch_selector *own, failure *why)
{
    history *const past = &own->predictors.past;
    if (past->has_gap && past->learned == past->kept)
        return true;
    if (!selection_catch_up(own, why))
        return false;
    history_lose(past);
    own->summary.has_lost_code = true;
    hand_on(own, (step){.kind = STEP_LOST});
    return true;
}

bool selection_take(stretch_selector *own, const stretch *code, const block_table *table, failure *why)
{
    own->table = table;
    const wb_stage stage = wb_engine_stage(own->engine, 0);
    if (own->is_guided && (code->kind == STRETCH_COUNTED || stage == WB_STAGE_COUNTED))
        return lose(own, why);
    if (stage == WB_STAGE_LEAD_IN)
        return hold(own, code, ROLE_LEAD_IN, why);
    /* If it wanted this code after all, the interval goes on without it. */
    if (code->kind == STRETCH_COUNTED && !own->summary.skippable) {
        own->summary.unrecorded += code->instructions;
        return true;
    }
    seen_interval *const seen = &own->seen;
    seen->instructions += code->instructions;
    if (own->is_guided && !seen->is_described)
        describer_see(&own->guesses, code, table);
    /* A string instruction can move more than can be held back. Its start must speak for it. Only its lines
     * make blocks without instructions. */
    const bool is_long_string = code->word_count >= STRETCH_WORDS && code->instructions < code->block_count;
    return (!is_long_string || describe_once(own, why)) && hold(own, code, ROLE_INSIDE, why);
}

bool selection_pass_by(stretch_selector *own, const stretch *code, const block_table *table, failure *why)
{
    own->table = table;
    return code->kind == STRETCH_COUNTED ? lose(own, why) : hold(own, code, ROLE_OUTSIDE, why);
}

bool selection_end_interval(stretch_selector *own, uint64_t number, failure *why)
{
    const interval_end end = {.instructions = own->seen.instructions, .number = number};
    if (end.instructions == 0)
        return true;
    if (!describe_once(own, why))
        return false;
    own->seen = (seen_interval){0};
    if (!lookahead_back(&own->held))
        return record_interval(own, end, why);
    lookahead_end_interval(&own->held, end);
    return label_until(own, own->intervals_ahead, why);
}

/* The first half of the start is left out, so that the caches hold something, as they do after a gap. */
static void gauge_segment(stretch_selector *own, wb_stage ended, uint64_t instructions)
{
    const double before = (double)own->turned, now = (double)(own->turned += instructions);
    const wb_stage next = wb_engine_stage(own->engine, 0);
    if (ended == WB_STAGE_LEAD_IN)
        hand_on(own, (step){.kind = STEP_GAUGE_LEAD_IN, .is_last = next != WB_STAGE_LEAD_IN});
    else if (!own->summary.has_lost_code && now >= long_run_instructions / 2 &&
             before < long_run_instructions)
        hand_on(own, (step){.kind = STEP_GAUGE_START, .is_last = now >= long_run_instructions});
}

bool selection_turn_segment(stretch_selector *own, const segment_turn *turn, failure *why)
{
    const wb_stage ended = wb_engine_stage(own->engine, 0);
    if (ended == WB_STAGE_COUNTED && turn->instructions > turn->glimpse.instructions)
        own->summary.unneeded += turn->instructions - turn->glimpse.instructions;
    if (lookahead_back(&own->held))
        lookahead_back(&own->held)->end.ends_segment = true;
    if ((turn->instructions &&
         !succeeded(wb_engine_end_segment(own->engine, turn->instructions, glimpse_of(turn)), why)) ||
        (turn->has_plan && !succeeded(wb_engine_follow_plan(own->engine, &turn->next), why)))
        return false;
    const wb_stage next = wb_engine_stage(own->engine, 0);
    if ((next != WB_STAGE_OPEN || ended != WB_STAGE_OPEN) && !selection_catch_up(own, why))
        return false;
    gauge_segment(own, ended, turn->instructions);
    return true;
}

selection_summary selection_summarise(const stretch_selector *own)
{
    selection_summary summary = own->summary;
    summary.predicted_share = own->predictors.learned_blocks / fmax((double)own->predictors.past.kept, 1);
    summary.holds_back = lookahead_front(&own->held);
    return summary;
}
