#include "windows/schedule.h"

#include "random.h"

#include <math.h>

/* The start of a run is all open, and more of it if a larger fraction was asked for. */
static const double open_instructions = 1e9, open_instructions_per_fraction = 400e9;
/* A usual stratum is the geometric mean of this and the run so far, so windows grow in number as its root. */
static const double stratum_scale = 3e6;
/* Its length goes by the inverse of the unrest, as a standard deviation, which is Neyman's allocation. Some
 * is assumed where none is seen. */
static const double usual_unrest = 0.16, assumed_unrest = 0.05, most_unrest = 0.27;
/* It is shorter if windows vary much: this is the variance that a segment may add to the run's cost, over the
 * square of its mean cost, when the run is four times as long as its open start. */
static const double tolerated_variance = 0.7;
/* The lead-in lengthens while more than this share of the cycles may be due to cold entries. */
static const double tolerated_cold_share = 0.02;
static const double lead_in_gain = 0.15, shortest_lead_in = 10e6;
/* A window lengthens with its lead-in, to be worth it. */
static const double shortest_window = 4e6, window_per_lead_in = 0.125;
/* So that the samples of a window seldom overlap; and what it is if the host leaves the fraction open. */
static const double least_open_over_detailed = 6, usual_open_over_detailed = 12;

/* A segment is costly at this many times the mean. */
static const double costly = 4;
/* Segments that may be opened for their own sake: at once, and for each that runs. */
static const double most_spare_openings = 256, openings_per_segment = 0.003;
enum { VARIATION_BATCH = 8, OPENINGS_PER_GROUP = 4, COSTLY_RUN = 2, NEW_RUN = 3 };

void schedule_init(schedule *plan, uint64_t segment_instructions, uint64_t lead_in_instructions,
                   const wb_config *config)
{
    *plan = (schedule){.segment_instructions = (double)segment_instructions,
                       .lead_in = fmax((double)lead_in_instructions, shortest_lead_in) /
                                  (double)segment_instructions,
                       .open_start = (open_instructions + open_instructions_per_fraction * config->fraction) /
                                     (double)segment_instructions,
                       .places = {{.end = WB_STAGE_NOTICE + 1, .weight = 1}},
                       .decided_places = 1,
                       .spacing = 1,
                       .fraction = config->fraction,
                       .spare_openings = most_spare_openings,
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

static void note_open_segment(variation *varied, segment_costs ran)
{
    varied->described += ran.described;
    varied->glimpsed += ran.glimpsed;
    if (++varied->open_segments % VARIATION_BATCH)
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
    varied->excess += fmax(cost - costly, 0);
    if ((plan->now + 1) % VARIATION_BATCH)
        return;
    end_batch(&varied->left_to_chance, varied->excess);
    varied->excess = 0;
}

static double variance_per_segment(const batch_series *series)
{
    return series->squares / fmax(series->batches, 1) / VARIATION_BATCH;
}

/* The lead-in of a window that has been drawn stays as it is, whatever that window's samples find. */
static void adapt_lead_in(schedule *plan)
{
    if (plan->cycles == 0)
        return;
    const double excess = plan->cold_cycles / plan->cycles / tolerated_cold_share - 1;
    plan->lead_in = fmax(plan->lead_in * fmin(1 + lead_in_gain * excess, 2),
                         shortest_lead_in / plan->segment_instructions);
    plan->cold_cycles = plan->cycles = 0;
}

static void begin_stratum(schedule *plan)
{
    adapt_lead_in(plan);
    plan->stratum = (window_stratum){
        .left = 1,
        .mark = random_share(&plan->random),
        .lead_in = (uint64_t)ceil(plan->lead_in),
        .length = (uint64_t)ceil(
            fmax(shortest_window / plan->segment_instructions, window_per_lead_in * plan->lead_in)),
        .hidden_variance = fmax(variance_per_segment(&plan->varied.unglimpsed) +
                                    variance_per_segment(&plan->varied.left_to_chance),
                                1e-3),
        .described_unrest = plan->described.variance,
    };
}

/* How many times the usual length a stratum may have. A short run needs all its windows, however calm. */
static double calmness(const schedule *plan)
{
    const double variance = fmax(plan->glimpsed.variance, plan->stratum.described_unrest);
    const double unrest = fmin(sqrt(assumed_unrest * assumed_unrest + variance), most_unrest);
    return fmin(usual_unrest / unrest, sqrt(fmax((double)plan->now / (2 * plan->open_start), 1)));
}

static double present_spacing(const schedule *plan)
{
    const window_stratum *const own = &plan->stratum;
    const double so_far = (double)plan->now;
    const double by_length = calmness(plan) * sqrt(so_far * stratum_scale / plan->segment_instructions) /
                             (double)own->length,
                 by_variation =
                     1 + tolerated_variance * (sqrt(so_far / plan->open_start) - 1) / own->hidden_variance,
                 by_fraction =
                     plan->fraction > 0 ? 1 / (least_open_over_detailed * plan->fraction) : INFINITY;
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
    const double chance = own->left * plan->spacing < 1.5 ? own->left : 1 / plan->spacing;
    const bool opens = own->left > own->mark && own->left - chance <= own->mark;
    own->left -= chance;
    const uint64_t start = decided_until(plan);
    plan->places[plan->decided_places++ % MOST_PLACES_AHEAD] = (place){
        .lead_in_start = start > own->lead_in ? start - own->lead_in : 0,
        .start = start,
        .end = start + own->length,
        .weight = opens / chance,
        /* Counting costs all warmth, which a short saving does not repay. */
        .counts = 2 * (double)own->length * plan->spacing > 3 * (double)(own->length + own->lead_in),
    };
}

/* It depends on the glimpses alone and on no draw, so each segment's chance to be open stays known. */
static bool is_triggered(schedule *plan, priority glimpse, bool was_certain)
{
    uint8_t *const openings = &plan->openings[glimpse.group];
    *openings = (uint8_t)(*openings + (was_certain && *openings < OPENINGS_PER_GROUP));
    plan->costly_run = glimpse.cost > costly ? plan->costly_run + 1 : 0;
    plan->group_run = glimpse.group == plan->last_group ? plan->group_run + 1 : 1;
    plan->last_group = glimpse.group;
    plan->spare_openings = fmin(plan->spare_openings + openings_per_segment, most_spare_openings);
    const bool triggers = (double)plan->now >= plan->open_start &&
                          ((plan->costly_run >= COSTLY_RUN && plan->spare_openings >= 1) ||
                           (plan->group_run >= NEW_RUN && *openings < OPENINGS_PER_GROUP &&
                            plan->spare_openings >= most_spare_openings / 2));
    plan->spare_openings -= triggers;
    return triggers;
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
        return (segment_plan){WB_STAGE_OPEN, triggered, triggered ? 1 : own->weight, own->start};
    return (segment_plan){.stage = leads_in(plan, segment) ? WB_STAGE_LEAD_IN : WB_STAGE_COUNTED};
}

void schedule_advance(schedule *plan, segment_costs ran)
{
    segment_plan *const slot = &plan->plans[plan->now % (WB_STAGE_NOTICE + 1)];
    if (slot->stage == WB_STAGE_OPEN)
        note_open_segment(&plan->varied, ran);
    if (slot->stage == WB_STAGE_OPEN && !slot->is_triggered)
        unrest_note_open_segment(&plan->described, slot->window, ran.described);
    unrest_note_glimpse(&plan->glimpsed, ran.glimpse.cost, ran.code_shares);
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
    return plan->spacing > 1 ? 1 / (usual_open_over_detailed * plan->spacing) : 1;
}
