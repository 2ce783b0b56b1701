#include "mix/processor.h"

#include "base/interrupt.h"
#include "mix/laps.h"

#include <stdlib.h>

enum { LAPS_PER_PROGRESS = 16 };

static bool add_core(processor *own, const processor_orders *orders, failure *why)
{
    runner *const core = &own->cores[own->count];
    core->lane =
        lane_new(&orders->sampling, (lane_shortcuts){.beside = own->cores[0].model}, &own->machine, 1, why);
    if (!core->lane)
        return false;
    core->number = own->count++;
    core->shared = &own->shared;
    core->model = core->lane->machines->members->model;
    core->is_exhaustive = draws_is_whole(orders->draws, UINT64_MAX);
    core->model_of_pace = pace_initial();
    core->samples.columns = core->lane->counts.columns;
    core->predictors.gives_every_branch = !core->is_exhaustive && !core->lane->machines->members->second;
    own->ranked[orders->workloads[core->number].rank] = core;
    if (core->number == 0)
        sharing_init(&own->shared, core->model);
    return true;
}

void processor_free(processor *old)
{
    if (!old)
        return;
    for (size_t i = old->count; i-- > 0;) {
        lane_free(old->cores[i].lane);
        ledger_release(&old->cores[i].samples);
    }
    sharing_release(&old->shared);
    free(old->cores);
    free(old);
}

/* When the list is full, every other moment goes. */
static void note_moment(processor *own)
{
    if (own->moment_count == MOST_MOMENTS) {
        for (size_t i = 0; i < MOST_MOMENTS / 2; i++)
            own->moments[i] = own->moments[2 * i + 1];
        own->moment_count /= 2;
        own->laps_per_moment *= 2;
    }
    moment *const now = &own->moments[own->moment_count++];
    double shares[MOST_MIX_CORES];
    sharing_read_occupancy(&own->shared, shares);
    now->cycle = laps_mean_clock(own);
    for (size_t rank = 0; rank < own->count; rank++) {
        const runner *const core = own->ranked[rank];
        now->cores[core->number].instructions = core->executed;
        now->cores[core->number].lines = core->settled_lines - core->outside_lines;
        now->cores[core->number].llc_share = shares[rank];
    }
}

/* The cores take turns on what comes before their regions, and then start together. */
static void approach_regions(processor *own)
{
    for (bool is_outside = true; is_outside;) {
        is_outside = false;
        for (size_t rank = 0; rank < own->count; rank++) {
            sharing_give_turn(&own->shared, own->ranked[rank]->number);
            is_outside |= runner_approach(own->ranked[rank]);
        }
    }
}

static bool is_sound(const processor *own, failure *why)
{
    for (size_t i = 0; i < own->count; i++)
        if (!machine_is_sound(own->cores[i].model, why))
            return false;
    return true;
}

static bool run_laps(processor *own, const processor_orders *orders, failure *why)
{
    approach_regions(own);
    while (!laps_are_over(own) && !interrupt_signal() && is_sound(own, why)) {
        laps_run_one(own, orders->draws);
        if (++own->lap % own->laps_per_moment == 0 || laps_are_over(own))
            note_moment(own);
        if (orders->progress && own->lap % LAPS_PER_PROGRESS == 0)
            orders->progress(orders->progress_context, own);
    }
    return is_sound(own, why);
}

static bool run_once(processor *own, const processor_orders *orders, bool *found_marker, failure *why)
{
    while (own->count < orders->count)
        if (!add_core(own, orders, why))
            return false;
    feeds *const inputs = feeds_open(orders->workloads, orders->count);
    for (size_t i = 0; i < own->count; i++) {
        own->cores[i].inputs = inputs;
        own->cores[i].table = feeds_table(inputs, i);
    }
    const bool is_good = run_laps(own, orders, why);
    if (!is_good)
        interrupt_self();
    bool good = feeds_close(inputs, found_marker, is_good ? why : &(failure){0}) && is_good;
    for (size_t i = 0; i < own->count && good; i++)
        good = ledger_hand_over(&own->cores[i].samples, own->cores[i].lane, why);
    return good;
}

processor *processor_run(const processor_orders *orders, failure *why)
{
    /* Only a marker tells that what came before it was no part of the region. By the second try all are
     * known. */
    for (;;) {
        processor *const made = allocate(1, sizeof *made);
        made->cores = allocate(orders->count, sizeof(runner));
        made->laps_per_moment = 1;
        made->machine = *orders->machine;
        made->machine.config.core_count = (uint32_t)later(orders->machine->config.core_count, orders->count);
        bool found_marker = false;
        const bool good = run_once(made, orders, &found_marker, why);
        if (good && (!found_marker || interrupt_signal()))
            return made;
        processor_free(made);
        if (!good)
            return NULL;
        draws_forget(orders->draws);
    }
}
