#include "run/machines/team.h"

#include "base/clock.h"
#include "model/memory/hierarchy.h"
#include "run/machines/cold_gauge.h"
#include "tuning.h"

#include <stdlib.h>
#include <string.h>

static void form_groups(team *own)
{
    const size_t count = own->member_count;
    warmed_machine *const joined = allocate(count, sizeof *joined);
    bool *const has_group = allocate(count, sizeof *has_group);
    own->groups = allocate(count, sizeof(warming_group *));
    for (size_t first = 0; first < count; first++) {
        size_t size = 0;
        for (size_t i = first; i < count && (size > 0 || !has_group[first]); i++) {
            team_member *const member = &own->members[i];
            if (has_group[i] || (i > first && (member->has_clock || own->members[first].has_clock ||
                                               !may_warm_together(joined->config, member->config))))
                continue;
            has_group[i] = true;
            member->group = own->group_count;
            member->place = size;
            joined[size++] = (warmed_machine){machine_memory(member->model), member->config};
        }
        /* Several groups share out the threads among themselves. */
        if (size)
            own->groups[own->group_count++] =
                warming_group_new(joined, size,
                                  (warming_options){.may_use_thread = own->options.workers && size == count &&
                                                                      !own->members[first].has_clock});
    }
    free(joined);
    free(has_group);
}

/* A machine that is warmed with a clock shares nothing, and its group only reads its counts. */
void team_give_clocks(team *own)
{
    bool has_changed = false;
    for (team_member *member = own->members; member < own->members + own->member_count; member++)
        if (!member->has_clock && machine_needs_clock(member->model))
            has_changed = member->has_clock = true;
    if (!has_changed)
        return;
    uint64_t(*const counts)[TRUE_COUNT_KINDS] = allocate(own->member_count, sizeof *counts);
    for (size_t i = 0; i < own->member_count; i++) {
        warming_group_rest(own->groups[own->members[i].group]);
        warming_group_read(own->groups[own->members[i].group], own->members[i].place, counts[i]);
    }
    while (own->group_count)
        warming_group_free(own->groups[--own->group_count]);
    free(own->groups);
    form_groups(own);
    for (size_t i = 0; i < own->member_count; i++)
        warming_group_continue(own->groups[own->members[i].group], own->members[i].place, counts[i]);
    free(counts);
}

team *team_new(const machine_config *const *configs, size_t count, team_options options, failure *why)
{
    team *const made = allocate(1, sizeof *made);
    *made = (team){.members = allocate(count, sizeof(team_member)),
                   .bank = must_have(wb_bank_new()),
                   .options = options};
    machine **const built = allocate(count, sizeof(machine *));
    for (size_t i = 0;
         i < count && (built[i] = machine_new_beside(options.beside, configs[i], made->bank, built, i, why));
         i++) {
        made->members[made->member_count++] = (team_member){
            .model = built[i],
            .config = configs[i],
            .second = options.has_twins && machine_predictors(built[i]) ? twin_new(configs[i]) : NULL,
            .gauges = allocate(GAUGED_STRUCTURES, sizeof(cold_gauge)),
            .at_start = allocate(inventory_counter_count(machine_inventory(built[i])), sizeof(uint64_t))};
        for (size_t which = 0; which < GAUGED_STRUCTURES; which++)
            made->members[i].gauges[which].level = machine_memory(built[i])->levels[gauged_structures[which]];
        made->first_member_srams = i == 0 ? wb_bank_count(made->bank) : made->first_member_srams;
    }
    free(built);
    if (made->member_count < count) {
        team_free(made);
        return NULL;
    }
    form_groups(made);
    return made;
}

void team_free(team *old)
{
    if (!old)
        return;
    for (size_t i = 0; i < old->group_count; i++)
        warming_group_free(old->groups[i]);
    for (team_member *member = old->members; member < old->members + old->member_count; member++) {
        machine_free(member->model);
        twin_free(member->second);
        free(member->at_start);
        for (size_t which = 0; which < GAUGED_STRUCTURES; which++)
            gauge_release(&member->gauges[which]);
        free(member->gauges);
    }
    team_forget_profile(old);
    free(old->profile.block_cycles);
    wb_bank_free(old->bank);
    free(old->groups);
    free(old->members);
    free(old);
}

void team_forget_blocks(team *own)
{
    team_take(own, &(step){.kind = STEP_PAUSE});
    while (own->group_count)
        warming_group_free(own->groups[--own->group_count]);
    free(own->groups);
    form_groups(own);
}

bool team_is_sound(const team *own, failure *why)
{
    /* A machine that is warming belongs to another thread, and is asked later. */
    for (const team_member *member = own->members; member < own->members + own->member_count; member++)
        if (warming_group_is_at_rest(own->groups[member->group]) && !machine_is_sound(member->model, why))
            return false;
    return true;
}

void team_profile_cycles(team *own)
{
    own->profile.block_cycles =
        reserve(own->profile.block_cycles, &own->profile.block_capacity, 1, sizeof(double));
}

void team_forget_profile(team *own)
{
    if (own->profile.block_cycles)
        memset(own->profile.block_cycles, 0, own->profile.block_capacity * sizeof(double));
    for (size_t kind = 0; kind < STALL_SITE_KINDS; kind++)
        stall_sites_release(&own->profile.stall_sites[kind]);
}

/* The tasks below each take the index of a group or a member, and may run side by side. */

static void share_out(team *own, pool_task *task, size_t count)
{
    const double start = clock_seconds();
    pool_run(own->options.workers, task, own, count);
    const double seconds = clock_seconds() - start;
    for (size_t i = 0; i < own->member_count; i++)
        own->members[i].seconds += seconds / (double)own->member_count;
}

static void warm_caches(void *context, size_t index)
{
    const team *const own = context;
    const team_member *first = own->members;
    while (first->group != index)
        first++;
    if (first->has_clock)
        machine_warm_with_clock(first->model, &own->present->code, own->present->table);
    else
        warming_group_warm(own->groups[index], &own->present->code, own->present->table);
}

static void learn(branch_unit *unit, const lead_in *blocks, const block_table *table)
{
    if (!blocks->follows_on)
        branch_unit_lose_track(unit);
    for (const block_span *span = blocks->spans; span < blocks->spans + LEAD_IN_SPANS; span++)
        branch_unit_learn(unit, table, span->ids, span->count);
}

static void warm_predictors(void *context, size_t index)
{
    const team *const own = context;
    const team_member *const member = &own->members[index];
    const stretch *const code = &own->present->code;
    const lead_in blocks = {.spans = {{code->block_ids, code->block_count}},
                            .follows_on = !own->has_lost_track};
    if (machine_predictors(member->model))
        learn(machine_predictors(member->model), &blocks, own->present->table);
    if (member->second)
        learn(&member->second->unit, &blocks, own->present->table);
    machine_warm_op_cache(member->model, code->block_ids, code->block_count, code->space,
                          own->present->table);
}

/* It gets the lead-in's last blocks. If those are not all, its warm bits show whether they were enough. */
static void lead_op_cache_in(const team_member *member, const step *next)
{
    const block_span *const spans = next->own.spans;
    const size_t wanted = (size_t)OP_CACHE_BLOCKS_PER_ENTRY * member->config->op_cache.entries;
    const size_t given = spans[0].count + spans[1].count + spans[2].count;
    if (given > wanted || next->reach != LEAD_IN_WHOLE)
        machine_mark_srams(member->model, OP_CACHE, OP_CACHE, wb_sram_cool);
    size_t left_out = given > wanted ? given - wanted : 0;
    for (const block_span *span = spans; span < spans + LEAD_IN_SPANS; span++) {
        const size_t skipped = left_out < span->count ? left_out : span->count;
        if (skipped < span->count)
            machine_warm_op_cache(member->model, span->ids + skipped, span->count - skipped, next->code.space,
                                  next->table);
        left_out -= skipped;
    }
}

/* Each member has two tasks: its own predictors, and the rest. */
static void lead_in_member(void *context, size_t index)
{
    const team *const own = context;
    const team_member *const member = &own->members[index / 2];
    const step *const next = own->present;
    if (index % 2) {
        if (member->second)
            learn(&member->second->unit, &next->twins, next->table);
        lead_op_cache_in(member, next);
    } else if (machine_predictors(member->model)) {
        learn(machine_predictors(member->model), &next->own, next->table);
        if (next->reach == LEAD_IN_CHECKED)
            machine_mark_srams(member->model, BRANCH, BTB, wb_sram_trust);
    }
}

static void take_lines(void *context, size_t index)
{
    const team *const own = context;
    machine *const model = own->members[index].model;
    hierarchy *const system = machine_memory(model);
    const stretch *const lines = &own->present->code;
    for (const uint64_t *line = lines->words; line < lines->words + lines->word_count; line++) {
        const uint64_t address = word_address(*line);
        if (*line & LINE_OF_CODE) {
            hierarchy_fetch_line(system, address, 0, UNTIMED);
            continue;
        }
        tlb_translate(system->dtlb, address, UNTIMED);
        hierarchy_data(system, address, 1, *line & WORD_STORE ? ACCESS_STORE : ACCESS_LOAD, 0, UNTIMED);
    }
    /* What no line has touched is up to date as well. */
    machine_mark_srams(model, L1I, DRAM, wb_sram_trust);
}

static void gauge_cold(team_member *member, const step *next)
{
    for (cold_gauge *gauge = member->gauges; gauge < member->gauges + GAUGED_STRUCTURES; gauge++)
        if (next->kind == STEP_LOST)
            gauge_see_loss(gauge);
        else if (next->kind == STEP_GAUGE_START)
            gauge_see_start(gauge, next->is_last);
        else if (next->kind == STEP_GAUGE_LEAD_IN)
            gauge_see_lead_in(gauge, next->is_last);
        else
            gauge_pause(gauge);
}

static void come_to_rest(team *own, const step *next)
{
    for (size_t i = 0; i < own->group_count; i++)
        warming_group_rest(own->groups[i]);
    for (team_member *member = own->members; member < own->members + own->member_count; member++) {
        if (next->kind == STEP_LOST)
            machine_mark_srams(member->model, L1I, BTB, wb_sram_cool);
        gauge_cold(member, next);
    }
}

static void resume_gauges(team *own)
{
    for (team_member *member = own->members; member < own->members + own->member_count; member++)
        for (size_t which = 0; which < GAUGED_STRUCTURES; which++)
            gauge_resume(&member->gauges[which]);
}

static void predict(void *context, size_t index)
{
    const team *const own = context;
    const team_member *const member = &own->members[index];
    const step *const next = own->present;
    if (!machine_predictors(member->model))
        return;
    if (own->has_lost_track)
        branch_unit_lose_track(machine_predictors(member->model));
    const uint8_t *const redirects = machine_predict(member->model, &next->code, next->table,
                                                     own->options.counts_cold && next->weight > 0);
    if (member->second)
        twin_predict(member->second, &next->code, next->table, redirects);
}

static void simulate(void *context, size_t index)
{
    team *const own = context;
    const step *const next = own->present;
    const bool is_profiled = index == 0 && next->weight > 0 && own->profile.block_cycles;
    machine_simulate(own->members[index].model, &next->code, next->table,
                     (measuring){.weight = next->weight,
                                 .block_cycles = is_profiled ? own->profile.block_cycles : NULL,
                                 .stall_sites = is_profiled ? own->profile.stall_sites : NULL});
}

static void begin_measuring(team *own)
{
    own->is_measuring = true;
    for (team_member *member = own->members; member < own->members + own->member_count; member++) {
        machine_read_counters(member->model, member->at_start);
        warming_group_read(own->groups[member->group], member->place, member->true_counts);
        if (member->second)
            twin_judge(member->second);
    }
}

static void take_in_detail(team *own, const step *next)
{
    cycle_profile *const profile = &own->profile;
    if (next->weight > 0 && !own->is_measuring)
        begin_measuring(own);
    if (profile->block_cycles)
        profile->block_cycles =
            reserve(profile->block_cycles, &profile->block_capacity, next->table->capacity, sizeof(double));
    /* Mostly the first alone has predictors, which is no work for the other threads. */
    size_t predicting = own->member_count;
    while (!machine_predictors(own->members[predicting - 1].model))
        predicting--;
    share_out(own, predict, predicting);
    share_out(own, simulate, own->member_count);
}

void team_take(team *own, const step *next)
{
    const step_kind kind = next->kind;
    own->present = next;
    if (kind == STEP_CACHES || kind == STEP_EVERYTHING) {
        resume_gauges(own);
        share_out(own, warm_caches, own->group_count);
    }
    if (kind == STEP_PREDICTORS || kind == STEP_EVERYTHING)
        share_out(own, warm_predictors, own->member_count);
    if (kind == STEP_LEAD_IN)
        share_out(own, lead_in_member, 2 * own->member_count);
    const bool has_no_code = kind == STEP_PAUSE || kind == STEP_GAUGE_START || kind == STEP_GAUGE_LEAD_IN;
    if (has_no_code || kind == STEP_LOST || kind == STEP_DETAILED)
        come_to_rest(own, next);
    if (kind == STEP_LINES)
        share_out(own, take_lines, own->member_count);
    if (kind == STEP_DETAILED)
        take_in_detail(own, next);
    if (!has_no_code && kind != STEP_LINES)
        own->has_lost_track = kind == STEP_SKIPPED || kind == STEP_LOST || kind == STEP_CACHES;
}
