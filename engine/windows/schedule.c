#include "windows/schedule.h"

#include "random.h"

#include <math.h>

/* The start of a run is all open, and more of it if a larger fraction was asked for. */
static const double open_instructions = 1e9, open_instructions_per_fraction = 400e9;
/* A stratum is at most the geometric mean of this and the run so far, so windows grow in number as its root.
 */
static const double stratum_scale = 3e6;
/* It is shorter if windows vary much: this is the variance that a segment may add to the run's cost, over the
 * square of its mean cost, when the run is four times as long as its open start. */
static const double tolerated_variance = 0.7;
/* The lead-in lengthens while more than this share of the cycles may be due to cold entries. */
static const double tolerated_cold_share = 0.02;
static const double lead_in_gain = 0.15, shortest_lead_in = 10e6;
/* A window lengthens with its lead-in, to be worth it. */
static const double shortest_window = 4e6, window_per_lead_in = 0.125;
/* So that the samples of a window seldom overlap. */
static const double least_open_over_detailed = 6;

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
                       .spare_openings = most_spare_openings,
                       .random = ~config->seed};
    for (size_t i = 0; i <= WB_STAGE_NOTICE; i++)
        plan->plans[i] = (segment_plan){.stage = WB_STAGE_OPEN, .weight = 1};
    plan->present.stratum_end = plan->next.stratum_end = WB_STAGE_NOTICE + 1;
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

/* How many windows a stratum has room for. */
static uint64_t places_in_stratum(const schedule *plan, double window, double fraction)
{
    const double so_far = (double)plan->now;
    const double variance = fmax(variance_per_segment(&plan->varied.unglimpsed) +
                                     variance_per_segment(&plan->varied.left_to_chance),
                                 1e-3);
    const double by_length = sqrt(so_far * stratum_scale / plan->segment_instructions) / window,
                 by_variation = 1 + tolerated_variance * (sqrt(so_far / plan->open_start) - 1) / variance,
                 by_fraction = 1 / (least_open_over_detailed * fraction);
    return (uint64_t)fmax(fmin(by_length, fmin(by_variation, by_fraction)), 1);
}

static void draw_next_window(schedule *plan, double fraction)
{
    adapt_lead_in(plan);
    const uint64_t lead_in = (uint64_t)ceil(plan->lead_in), first = plan->present.stratum_end;
    const uint64_t length = (uint64_t)ceil(
        fmax(shortest_window / plan->segment_instructions, window_per_lead_in * plan->lead_in));
    const uint64_t places = places_in_stratum(plan, (double)length, fraction);
    const uint64_t start = first + length * random_below(&plan->random, places);
    plan->next = (window_draw){
        .stratum_end = first + length * places,
        .lead_in_start = start > lead_in ? start - lead_in : 0,
        .start = start,
        .end = start + length,
        .weight = (double)places,
        /* Counting costs all warmth, which a short saving does not repay. */
        .counts = 2 * length * places > 3 * (length + lead_in),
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

static segment_plan plan_of(const schedule *plan, uint64_t segment, bool triggered)
{
    const window_draw *const own = &plan->present, *const next = &plan->next;
    if (triggered || (segment >= own->start && segment < own->end))
        return (segment_plan){WB_STAGE_OPEN, triggered, triggered ? 1 : own->weight, own->start};
    const bool leads_in =
        !own->counts || (segment < own->start && segment >= own->lead_in_start) ||
        (next->stratum_end > own->stratum_end && (segment >= next->lead_in_start || !next->counts));
    return (segment_plan){.stage = leads_in ? WB_STAGE_LEAD_IN : WB_STAGE_COUNTED};
}

void schedule_advance(schedule *plan, segment_costs ran, double fraction)
{
    segment_plan *const slot = &plan->plans[plan->now % (WB_STAGE_NOTICE + 1)];
    if (slot->stage == WB_STAGE_OPEN)
        note_open_segment(&plan->varied, ran);
    note_cost_left_to_chance(plan, slot->is_triggered ? 0 : ran.glimpse.cost);
    const bool triggered =
        is_triggered(plan, ran.glimpse, slot->is_triggered || (double)plan->now < plan->open_start);

    const uint64_t segment = ++plan->now + WB_STAGE_NOTICE;
    if (plan->next.stratum_end == plan->present.stratum_end &&
        (double)segment + plan->lead_in >= (double)plan->present.stratum_end)
        draw_next_window(plan, fraction);
    if (segment == plan->present.stratum_end)
        plan->present = plan->next;
    *slot = plan_of(plan, segment, triggered);
}
