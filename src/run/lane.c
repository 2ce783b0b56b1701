#include "run/lane.h"

#include "run/sampling.h"
#include "run/select/describer.h"

#include <stdlib.h>
#include <string.h>

/* Checkpoints lie at least this share of the run apart, so that they cost a small multiple of the last. */
enum { CHECKPOINT_PARTS = 8 };

static void take_step(void *context, const step *next)
{
    lane *const own = context;
    if (next->kind == STEP_CACHES || next->kind == STEP_EVERYTHING)
        team_give_clocks(own->machines);
    counts_see_step(&own->counts, own->machines, next);
    team_take(own->machines, next);
}

/* A full simulation keeps each interval's counts for a while, and a lane beside it adds them to its own. */
static void exchange_truths(lane *own, uint64_t number)
{
    const size_t count = own->machines->member_count;
    for (size_t i = 0; i < count; i++) {
        double *const row = own->counts.row + lane_column(own, i, 0);
        const size_t place = number % TRUTH_INTERVALS * count + i;
        if (own->truth)
            memcpy(row + lane_extra_counter(own, FULL_CYCLES), own->truth->truths[place],
                   sizeof *own->truths);
        if (!own->truths)
            continue;
        own->truths[place][0] = row[CYCLES];
        for (structure which = L1I; which < STRUCTURE_COUNT; which++)
            own->truths[place][FIRST_FULL_MISSES - FULL_CYCLES + which] = row[event_counter(which, MISSES)];
    }
}

static machine_feedback feedback_of_row(const lane *own)
{
    return (machine_feedback){.twin_excess = twin_excess_of(own->counts.row + lane_extra_counter(own, 0))};
}

bool lane_update_estimates(lane *own, failure *why)
{
    return !lane_is_guided(own) ||
           succeeded(
               wb_engine_add_true_costs(own->engine, counts_read_true_costs(&own->counts, own->machines)),
               why);
}

static void add_checkpoint_if_due(lane *own)
{
    const uint64_t last =
        own->checkpoint_count ? own->checkpoints[own->checkpoint_count - 1].instructions : 0;
    const wb_summary summary = wb_engine_summary(own->engine);
    if (summary.instructions < last + last / CHECKPOINT_PARTS)
        return;
    checkpoint next = {.instructions = summary.instructions, .samples = summary.samples};
    wb_engine_estimate(own->engine, CYCLES, WB_INSTRUCTIONS, &next.cpi);
    own->checkpoints =
        reserve(own->checkpoints, &own->checkpoint_capacity, own->checkpoint_count + 1, sizeof next);
    own->checkpoints[own->checkpoint_count++] = next;
}

static bool record_interval(void *context, interval_end end, machine_feedback *feedback, failure *why)
{
    lane *const own = context;
    const bool is_measured = own->machines->is_measuring;
    if (is_measured) {
        counts_read_row(&own->counts, own->machines);
        exchange_truths(own, end.number);
        *feedback = feedback_of_row(own);
    }
    if (!team_is_sound(own->machines, why) ||
        !succeeded(wb_engine_record(own->engine, end.instructions, own->counts.row), why) ||
        ((is_measured || end.ends_segment) && !lane_update_estimates(own, why)))
        return false;
    if (is_measured)
        add_checkpoint_if_due(own);
    return true;
}

bool lane_turn_segment(lane *own, const segment_turn *turn, failure *why)
{
    const bool was_open = wb_engine_stage(own->engine, 0) == WB_STAGE_OPEN;
    /* An interval that is still held back settles its segment's true costs when it is recorded. */
    return selection_turn_segment(own->select, turn, why) &&
           (!was_open || selection_summarise(own->select).holds_back || lane_update_estimates(own, why));
}

static bool equip_guided_engine(lane *own, failure *why)
{
    const lane_shortcuts *const shortcuts = &own->shortcuts;
    const earlier_round *const earlier = &own->earlier;
    /* The machines clear them where something is lost. A new engine has trusted them all. */
    wb_engine_keep_warm_bits(own->engine);
    for (size_t i = 0; i < own->machines->member_count && lane_has_lost_code(own); i++)
        machine_mark_srams(own->machines->members[i].model, L1I, BTB, wb_sram_cool);
    counts_read_true_costs(&own->counts, own->machines);
    return succeeded(wb_engine_use_true_costs(own->engine, own->machines->member_count,
                                              lane_extra_counter(own, FIRST_TRUE_COST), TRUE_COUNT_KINDS),
                     why) &&
           (!earlier->engine ||
            succeeded(wb_engine_learn_from(own->engine, earlier->engine, CYCLES, earlier->denominator),
                      why)) &&
           (!shortcuts->windows.segment ||
            succeeded(
                wb_engine_use_windows(own->engine, shortcuts->windows.segment, shortcuts->windows.lead_in),
                why));
}

bool lane_restart(lane *own, failure *why)
{
    if (!selection_catch_up(own->select, why))
        return false;
    team_take(own->machines, &(step){.kind = STEP_PAUSE});
    team_forget_profile(own->machines);
    own->machines->is_measuring = false;
    own->checkpoint_count = 0;
    wb_engine_free(own->engine);
    own->engine = NULL;
    const char *const problem = wb_config_problem(&own->config);
    if (problem)
        return fail(why, "%s", problem);
    if (!succeeded(wb_engine_new(&own->config, own->machines->bank, &own->engine), why))
        return false;
    selection_begin(own->select, own->engine);
    return (!lane_is_guided(own) || equip_guided_engine(own, why)) &&
           (!own->shortcuts.sample_limit ||
            succeeded(wb_engine_limit_samples(own->engine, own->shortcuts.sample_limit), why));
}

static uint32_t smallest_line(const design *designs, size_t count)
{
    uint32_t smallest = UINT32_MAX;
    for (const design *each = designs; each < designs + count; each++)
        for (const cache_config *level = each->config.caches; level < each->config.caches + CACHE_LEVELS;
             level++)
            smallest = level->size && level->line < smallest ? level->line : smallest;
    return smallest;
}

lane *lane_new(const wb_config *config, lane_shortcuts shortcuts, const design *designs, size_t count,
               failure *why)
{
    const bool is_guided = wb_method_has(config->method, WB_TRAIT_GUIDED),
               is_full = wb_method_has(config->method, WB_TRAIT_EXHAUSTIVE);
    const machine_config **const configs = allocate(count, sizeof(machine_config *));
    /* A lead-in would tilt a comparison of predictors, and a large fraction asks for a narrow interval. */
    bool gives_every_branch =
        config->fraction >= WB_WHOLE_REPLAY_FRACTION || wb_warmup_has(config->warmup, WB_TRAIT_CONTINUOUS);
    gives_every_branch |= shortcuts.keeps_apart;
    for (size_t i = 0; i < count; i++)
        gives_every_branch |= !branch_units_agree(configs[i] = &designs[i].config, &designs->config);
    gives_every_branch &= is_guided;
    team *const machines = team_new(configs, count,
                                    (team_options){.has_twins = is_guided && !gives_every_branch,
                                                   .counts_cold = !is_full,
                                                   .workers = shortcuts.workers,
                                                   .beside = shortcuts.beside},
                                    why);
    free(configs);
    if (!machines)
        return NULL;
    lane *const made = allocate(1, sizeof *made);
    *made = (lane){.config = *config,
                   .shortcuts = shortcuts,
                   .select = selection_new(config,
                                           (selection_options){.skips = shortcuts.skips,
                                                               .gives_every_branch = gives_every_branch,
                                                               .line_bytes = smallest_line(designs, count)},
                                           (step_sink){made, take_step, record_interval}),
                   .machines = machines,
                   .truths = is_full ? allocate(TRUTH_INTERVALS * count, sizeof *made->truths) : NULL};
    counts_init(&made->counts, machines);
    made->config.counters = count * made->counts.columns;
    made->config.features = is_guided ? GUESSED_CAUSES : 0;
    if (lane_restart(made, why))
        return made;
    lane_free(made);
    return NULL;
}

void lane_free(lane *old)
{
    if (!old)
        return;
    wb_engine_free(old->engine);
    wb_engine_free(old->earlier.engine);
    selection_free(old->select);
    team_free(old->machines);
    counts_release(&old->counts);
    hot_list_release(&old->unmeasured);
    free(old->truths);
    free(old->checkpoints);
    free(old);
}

bool lane_finish(lane *own, source *from, failure *why)
{
    if (!selection_catch_up(own->select, why))
        return false;
    team_take(own->machines, &(step){.kind = STEP_PAUSE});
    if (!team_is_sound(own->machines, why) || !lane_update_estimates(own, why))
        return false;
    if (lane_is_guided(own))
        own->unmeasured = hot_list_of_unmeasured(own->engine, from);
    return true;
}

wb_summary lane_summary(const lane *own)
{
    wb_summary summary = wb_engine_summary(own->engine);
    summary.instructions += selection_summarise(own->select).unrecorded;
    return summary;
}

size_t lane_kept_samples(const lane *own)
{
    size_t count = 0;
    while (wb_engine_sample(own->engine, count, &(wb_sample){0}) == WB_OK)
        count++;
    return count;
}
