#include "windows/schedule.h"

#include "random.h"
#include "tuning.h"

#include <math.h>

void schedule_init(schedule *plan, uint64_t segment_instructions, uint64_t lead_in_instructions,
                   const wb_config *config)
{
    *plan = (schedule){.segment_instructions = (double)segment_instructions,
                       .lead_in = fmax((double)lead_in_instructions, shortest_lead_in) /
                                  (double)segment_instructions,
                       .open_start = (open_instructions + open_instructions_per_fraction * config->fraction) /
                                     (double)segment_instructions,
                       .batch = (uint64_t)ceil(shortest_window / (double)segment_instructions),
                       .places = {{.end = WB_STAGE_NOTICE + 1, .weight = 1}},
                       .decided_places = 1,
                       .spacing = 1,
                       .fraction = config->fraction,
                       .random = ~config->seed};
    for (size_t i = 0; i <= WB_STAGE_NOTICE; i++)
        plan->plans[i] = (segment_plan){.stage = WB_STAGE_OPEN, .weight = 1};
}

/* Strata follow slow drift, so only the change from one batch to the next counts. */
static void end_batch(batch_series *series, double value)
{
    series->squares += (value - series->last) * (value - series->last) / 2;
    series->last = value;
    series->batches++;
}

static void note_open_segment(schedule *plan, segment_costs ran)
{
    variation *const varied = &plan->varied;
    varied->described += ran.described;
    varied->glimpsed += ran.glimpsed;
    if (++varied->open_segments % plan->batch)
        return;
    varied->all_described += varied->described;
    varied->all_glimpsed += varied->glimpsed;
    end_batch(&varied->unglimpsed,
              (double)varied->open_segments *
                  (varied->described / varied->all_described - varied->glimpsed / varied->all_glimpsed));
    varied->described = varied->glimpsed = 0;
}

/* A window seldom falls on a short costly phase, and the error is then all of that phase's cost. */
static void note_cost_left_to_chance(schedule *plan, double cost)
{
    variation *const varied = &plan->varied;
    varied->excess += fmax(cost - costly_factor, 0);
    if ((plan->now + 1) % plan->batch)
        return;
    end_batch(&varied->left_to_chance, varied->excess);
    varied->excess = 0;
}

static double variance_per_segment(const schedule *plan, const batch_series *series)
{
    return series->squares / fmax(series->batches, 1) / (double)plan->batch;
}

/* The lead-in of a window that has been drawn stays as it is, whatever that window's samples find. */
static void adapt_lead_in(schedule *plan)
{
    if (plan->cycles == 0)
        return;
    /* Halfway to the tolerated share, so that a window with nothing cold shortens it only a little. */
    const double excess = (1 + fmin(plan->cold_cycles / plan->cycles, 1) / tolerated_cold_share) / 2;
    plan->lead_in =
        fmax(plan->lead_in * pow(excess, lead_in_gain), shortest_lead_in / plan->segment_instructions);
    plan->cold_cycles = plan->cycles = 0;
}

static void begin_stratum(schedule *plan)
{
    adapt_lead_in(plan);
    plan->stratum = (window_stratum){
        .left = 1,
        .mark = random_share(&plan->random),
        .lead_in = (uint64_t)ceil(plan->lead_in),
        .length = (uint64_t)ceil(fmax((double)plan->batch, window_per_lead_in * plan->lead_in)),
        .hidden_variance = variance_per_segment(plan, &plan->varied.unglimpsed) +
                           variance_per_segment(plan, &plan->varied.left_to_chance),
    };
}

/* In segments. */
static double longest_stratum(const schedule *plan)
{
    return sqrt((double)plan->now * stratum_scale / plan->segment_instructions);
}

static double present_spacing(const schedule *plan)
{
    const window_stratum *const own = &plan->stratum;
    const double growth = sqrt((double)plan->now / plan->open_start) - 1;
    if (growth <= 0)
        return 1;
    const double by_length = longest_stratum(plan) / (double)own->length,
                 by_variation = own->hidden_variance > 0
                                    ? 1 + tolerated_variance * growth / own->hidden_variance
                                    : INFINITY,
                 by_fraction = plan->fraction > 0 ? 1 / (open_per_detailed * plan->fraction) : INFINITY;
    return fmax(fmin(by_length, fmin(by_variation, by_fraction)), 1);
}

static const place *place_at(const schedule *plan, uint64_t number)
{
    return &plan->places[number % MOST_PLACES_AHEAD];
}

static uint64_t decided_until(const schedule *plan)
{
    return place_at(plan, plan->decided_places - 1)->end;
}

static void decide_next_place(schedule *plan)
{
    window_stratum *const own = &plan->stratum;
    if (own->left == 0)
        begin_stratum(plan);
    plan->spacing = present_spacing(plan);
    /* The last place takes what is left, so that none has a tiny chance and a huge weight. */
    const double chance = round(own->left * plan->spacing) <= 1 ? own->left : 1 / plan->spacing;
    const bool opens = own->left > own->mark && own->left - chance <= own->mark;
    own->left -= chance;
    const uint64_t start = decided_until(plan);
    plan->places[plan->decided_places++ % MOST_PLACES_AHEAD] = (place){
        .lead_in_start = start > own->lead_in ? start - own->lead_in : 0,
        .start = start,
        .end = start + own->length,
        .weight = opens / chance,
        .counts =
            (double)(own->length + own->lead_in) < most_recorded_share * (double)own->length * plan->spacing,
    };
}

/* Phases of one kind may open no larger a share of the run than windows do of the longest stratum. */
static bool take_opening(const schedule *plan, double *taken)
{
    const bool is_allowed = *taken < (double)plan->now * (double)plan->batch / longest_stratum(plan);
    *taken += is_allowed;
    return is_allowed;
}

/* It depends on the glimpses alone and on no draw, so each segment's chance to be open stays known. */
static bool is_triggered(schedule *plan, priority glimpse, bool was_certain)
{
    plan->openings[glimpse.group] += was_certain;
    plan->costly_run = glimpse.cost > costly_factor ? plan->costly_run + 1 : 0;
    plan->group_run = glimpse.group == plan->last_group ? plan->group_run + 1 : 1;
    plan->last_group = glimpse.group;
    if ((double)plan->now < plan->open_start)
        return false;
    const bool is_costly = plan->costly_run >= PHASE_SEGMENTS,
               is_new = plan->group_run >= PHASE_SEGMENTS && plan->openings[glimpse.group] < plan->batch;
    return (is_costly && take_opening(plan, &plan->costly_openings)) ||
           (is_new && take_opening(plan, &plan->new_openings));
}

static bool leads_in(const schedule *plan, uint64_t segment)
{
    for (uint64_t number = plan->passed_places; number < plan->decided_places; number++) {
        const place *const coming = place_at(plan, number);
        if ((coming->weight > 0 || !coming->counts) && segment >= coming->lead_in_start)
            return true;
    }
    return false;
}

static segment_plan plan_of(const schedule *plan, uint64_t segment, bool triggered)
{
    const place *const own = place_at(plan, plan->passed_places);
    if (triggered || own->weight > 0)
        return (segment_plan){.stage = WB_STAGE_OPEN,
                              .is_triggered = triggered,
                              .weight = triggered ? 1 : own->weight,
                              .window = own->start};
    return (segment_plan){.stage = leads_in(plan, segment) ? WB_STAGE_LEAD_IN : WB_STAGE_COUNTED};
}

void schedule_advance(schedule *plan, segment_costs ran)
{
    segment_plan *const slot = &plan->plans[plan->now % (WB_STAGE_NOTICE + 1)];
    if (slot->stage == WB_STAGE_OPEN)
        note_open_segment(plan, ran);
    note_cost_left_to_chance(plan, slot->is_triggered ? 0 : ran.glimpse.cost);
    const bool triggered =
        is_triggered(plan, ran.glimpse, slot->is_triggered || (double)plan->now < plan->open_start);

    const uint64_t segment = ++plan->now + WB_STAGE_NOTICE;
    plan->passed_places += segment == place_at(plan, plan->passed_places)->end;
    while (decided_until(plan) <= segment + (uint64_t)ceil(plan->lead_in) &&
           plan->decided_places - plan->passed_places < MOST_PLACES_AHEAD)
        decide_next_place(plan);
    *slot = plan_of(plan, segment, triggered);
}

double schedule_useful_fraction(const schedule *plan)
{
    return plan->spacing > 1 ? 1 / (open_per_detailed * plan->spacing) : 1;
}
