#include "guide/guidance.h"

#include "grow.h"
#include "tuning.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

/* Read as integers, doubles from 0 up are in order, and negative ones and NaNs lie above them all. That
 * halves the comparisons. */
bool all_counts(const double *values, size_t count)
{
    const union {
        double value;
        uint64_t bits;
    } limit = {.value = 1e30};
    for (size_t i = 0; i < count; i++) {
        uint64_t bits;
        memcpy(&bits, &values[i], sizeof bits);
        if (bits >= limit.bits && values[i] != 0)
            return false;
    }
    return true;
}

bool is_valid_description(const wb_description *description, size_t features)
{
    return description && description->size == sizeof *description && description->instructions &&
           all_counts(description->costs, features) && all_counts(description->code, WB_CODE_BUCKETS);
}

static bool close_unit(guidance *guide, const wb_description *unit, interval_note *last)
{
    const double rate = guide->open_cost / (double)unit->instructions;
    if (guide->first_rate == 0)
        guide->first_rate = rate;
    const signature own = signature_of(unit, guide->features, log2(rate / guide->first_rate));
    const size_t index = groups_join(&guide->groups, &own, unit->label);
    if (index == NO_GROUP)
        return false;
    const group *const joined = &guide->groups.items[index];
    guide->units++;
    guide->cost += guide->open_cost * joined->spread;
    const double cost = guide->open_cost * joined->spread * guide->units / guide->cost;
    const double novelty = sqrt(cost) / joined->members;
    guide->novelty += novelty;
    last->of_unit = guide->latest =
        (priority){.cost = cost,
                   .novelty = novelty * (guide->units + head_start_units) / guide->novelty,
                   .group = index,
                   .window_weight = guide->window_weight};
    return true;
}

bool guidance_inherit(guidance *guide, const guidance *earlier)
{
    const group_list *const known = &earlier->groups;
    group_list *const groups = &guide->groups;
    if (!grow_array(&groups->items, &groups->capacity, known->count, sizeof(group)))
        return false;
    groups->count = known->count;
    memcpy(groups->order, known->order, sizeof groups->order);
    for (size_t i = 0; i < known->count; i++)
        groups->items[i] =
            (group){.leader = known->items[i].leader, .label = known->items[i].label, .spread = 1};
    guide->first_rate = earlier->first_rate;
    return true;
}

bool guidance_describe(guidance *guide, const wb_description *interval, double cost, const double *features)
{
    interval_note *const note = &guide->notes[guide->described % MAX_LOOKAHEAD];
    note->cost = cost;
    note->window_weight = guide->window_weight;
    note->unopened = guide->unopened;
    for (size_t i = 0; i < guide->features; i++)
        note->features[i] = features[i];
    guide->last_rate = cost / (double)interval->instructions;

    /* The usual unit is one interval, whose description needs no copy. */
    if (guide->unit_length == 1) {
        guide->described++;
        guide->open_cost = cost;
        return close_unit(guide, interval, note);
    }
    wb_description *const open = &guide->open;
    if (guide->described % guide->unit_length == 0) {
        *open = *interval;
        guide->open_cost = cost;
    } else {
        open->label = cost > guide->open_cost ? interval->label : open->label;
        open->instructions += interval->instructions;
        for (size_t i = 0; i < guide->features; i++)
            open->costs[i] += interval->costs[i];
        for (size_t i = 0; i < WB_CODE_BUCKETS; i++)
            open->code[i] += interval->code[i];
        guide->open_cost += cost;
    }
    return ++guide->described % guide->unit_length != 0 || close_unit(guide, open, note);
}

bool guidance_describe_costs(guidance *guide, const wb_description *interval)
{
    double cost = 0;
    for (size_t j = 0; j < guide->features; j++)
        cost += interval->costs[j];
    return guidance_describe(guide, interval, cost > 0 ? cost : (double)interval->instructions,
                             interval->costs);
}

bool guidance_assume(guidance *guide, uint64_t instructions)
{
    const wb_description blank = {.instructions = instructions};
    const double rate = guide->described ? guide->last_rate : 1 / (double)instructions;
    return guidance_describe(guide, &blank, rate * (double)instructions, blank.costs);
}

priority guidance_priority(const guidance *guide, uint64_t first)
{
    const uint64_t last = first + guide->unit_length - 1;
    if (last < guide->described)
        return guidance_note(guide, last)->of_unit;
    return guide->units ? guide->latest : (priority){.cost = 1, .group = NO_GROUP, .window_weight = 1};
}

size_t guidance_ran(guidance *guide, uint64_t interval, bool measured)
{
    const interval_note *const note = guidance_note(guide, interval);
    guide->running_cost += note->cost;
    guide->running_measured |= measured;
    if ((interval + 1) % guide->unit_length)
        return NO_GROUP;
    group *const own = &guide->groups.items[note->of_unit.group];
    own->cost += guide->running_cost;
    own->measured |= guide->running_measured;
    guide->running_cost = 0;
    guide->running_measured = false;
    return note->of_unit.group;
}

void guidance_release(guidance *guide)
{
    free(guide->groups.items);
}
