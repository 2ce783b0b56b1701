/* All lengths here are in segments. */
#include "windows/schedule.h"

#include "random.h"
#include "tuning.h"
#include "windows/glimpse_log.h"

#include <math.h>
#include <stdlib.h>

/* Room for one window. */
typedef struct place {
    uint64_t lead_in_start, start, end;
    double weight; /* 0 unless the window opens here */
    double spacing;
    bool counts; /* Otherwise it is lead-in if it is not open */
} place;

/* Places whose chances add up to 1. What is known of the run is fixed as it begins: if its own window could
 * move its end, the chances would not be true. */
typedef struct window_stratum {
    double left, mark; /* Of the chances; the window opens where the first falls to the second */
    uint64_t lead_in, length;
    double variance; /* Per segment, of the costly phases that are left to chance */
} window_stratum;

/* The cost of costly segments that triggered nothing, in mean costs of a segment, and batch by batch. */
typedef struct chance_costs {
    double present, last, squares, batches;
} chance_costs;

/* Far more than a lead-in spans. */
enum { MOST_PLACES_AHEAD = 32 };

struct wb_schedule {
    double open_start, shortest_lead_in;
    double fraction; /* That the host asked for; 0 if none */
    uint64_t batch;  /* The shortest window */
    uint64_t now;
    wb_segment_plan plans[WB_STAGE_NOTICE + 1];
    place places[MOST_PLACES_AHEAD]; /* A ring of those that are decided on and not yet passed */
    uint64_t passed_places, decided_places;
    window_stratum stratum;
    double lead_in;
    double cold_cycles, cycles; /* Since the lead-in last changed */
    glimpse_log glimpses;
    chance_costs unopened;
    double costly_openings, new_openings; /* Segments that phases of either kind have triggered */
    uint64_t costly_run, group_run;       /* Segments in a row that were costly, or of one group */
    size_t last_group;
    uint64_t openings[MAX_GROUPS]; /* Of each group's members, for their own sake */
    uint64_t random;
};

wb_status wb_schedule_new(const wb_config *config, uint64_t segment_instructions,
                          uint64_t lead_in_instructions, wb_schedule **schedule)
{
    if (!schedule || wb_config_problem(config) || !config->features || segment_instructions == 0)
        return WB_BAD_ARGUMENT;
    wb_schedule *const plan = *schedule = calloc(1, sizeof *plan);
    if (!plan)
        return WB_NO_MEMORY;
    const double segment = (double)segment_instructions;
    plan->open_start = (long_run_instructions + open_instructions_per_fraction * config->fraction) / segment;
    plan->shortest_lead_in = predictor_instructions / segment;
    plan->lead_in = fmax((double)lead_in_instructions / segment, plan->shortest_lead_in);
    plan->batch = (uint64_t)ceil(window_per_lead_in * plan->shortest_lead_in);
    plan->fraction = config->fraction;
    plan->random = ~config->seed;
    plan->places[plan->decided_places++] = (place){.end = WB_STAGE_NOTICE + 1, .weight = 1, .spacing = 1};
    for (size_t i = 0; i <= WB_STAGE_NOTICE; i++)
        plan->plans[i] = (wb_segment_plan){.stage = WB_STAGE_OPEN, .weight = 1, .spacing = 1};
    glimpse_log_init(&plan->glimpses, config->features);
    return WB_OK;
}

void wb_schedule_free(wb_schedule *schedule)
{
    if (schedule)
        guidance_release(&schedule->glimpses.segments);
    free(schedule);
}

wb_segment_plan wb_schedule_plan(const wb_schedule *schedule, size_t ahead)
{
    return ahead <= WB_STAGE_NOTICE ? schedule->plans[(schedule->now + ahead) % (WB_STAGE_NOTICE + 1)]
                                    : (wb_segment_plan){.stage = WB_STAGE_OPEN, .weight = 1, .spacing = 1};
}

void schedule_note_cold(wb_schedule *plan, double cold_cycles, double cycles)
{
    plan->cold_cycles += cold_cycles;
    plan->cycles += cycles;
}

/* A window seldom falls on a short costly phase, and the error is then all of that phase's cost. Strata
 * follow slow drift, so only the change from one batch to the next counts. */
static void note_cost_left_to_chance(wb_schedule *plan, double cost)
{
    chance_costs *const own = &plan->unopened;
    own->present += fmax(cost - costly_factor, 0);
    if ((plan->now + 1) % plan->batch)
        return;
    *own = (chance_costs){.last = own->present,
                          .squares = own->squares + pow(own->present - own->last, 2) / 2,
                          .batches = own->batches + 1};
}

/* It lengthens quickly and shortens slowly, since only one that is too short spoils the estimate. */
static void adapt_lead_in(wb_schedule *plan)
{
    if (plan->cycles > 0)
        plan->lead_in = plan->cold_cycles > tolerated_cold_share * plan->cycles
                            ? fmin(plan->lead_in + (double)plan->stratum.length, (double)plan->now)
                            : fmax(plan->lead_in - 1, plan->shortest_lead_in);
    plan->cold_cycles = plan->cycles = 0;
}

static void begin_stratum(wb_schedule *plan)
{
    adapt_lead_in(plan);
    plan->stratum = (window_stratum){
        .left = 1,
        .mark = random_share(&plan->random),
        .lead_in = (uint64_t)ceil(plan->lead_in),
        .length = (uint64_t)ceil(window_per_lead_in * plan->lead_in),
        .variance = plan->unopened.squares / fmax(plan->unopened.batches, 1) / (double)plan->batch,
    };
}

/* A stratum is the geometric mean of the lead-in and the run so far, so windows grow in number as its root.
 */
static double widest_spacing(const wb_schedule *plan)
{
    return sqrt((double)plan->now * (double)plan->stratum.lead_in) / (double)plan->stratum.length;
}

static double present_spacing(const wb_schedule *plan)
{
    const double growth = sqrt((double)plan->now / plan->open_start) - 1, variance = plan->stratum.variance;
    if (growth <= 0)
        return 1;
    const double by_variance = variance > 0 ? 1 + tolerated_variance * growth / variance : INFINITY,
                 by_fraction = plan->fraction > 0 ? 1 / (open_per_detailed * plan->fraction) : INFINITY;
    return fmax(fmin(widest_spacing(plan), fmin(by_variance, by_fraction)), 1);
}

static const place *place_at(const wb_schedule *plan, uint64_t number)
{
    return &plan->places[number % MOST_PLACES_AHEAD];
}

static uint64_t decided_until(const wb_schedule *plan)
{
    return place_at(plan, plan->decided_places - 1)->end;
}

static void decide_next_place(wb_schedule *plan)
{
    window_stratum *const own = &plan->stratum;
    if (own->left == 0)
        begin_stratum(plan);
    const double spacing = present_spacing(plan);
    /* The last place takes what is left, so that none has a tiny chance and a huge weight. */
    const double chance = round(own->left * spacing) <= 1 ? own->left : 1 / spacing;
    const bool opens = own->left > own->mark && own->left - chance <= own->mark;
    own->left -= chance;
    const uint64_t start = decided_until(plan);
    const double gap = (spacing - 1) * (double)own->length - (double)own->lead_in;
    plan->places[plan->decided_places++ % MOST_PLACES_AHEAD] = (place){
        .lead_in_start = start > own->lead_in ? start - own->lead_in : 0,
        .start = start,
        .end = start + own->length,
        .weight = opens / chance,
        .spacing = spacing,
        /* Counting costs all warmth, which a gap shorter than its lead-in does not repay. */
        .counts = gap > (double)own->lead_in,
    };
}

/* Phases of one kind may open no larger a share of the run than windows do at their widest spacing. */
static bool take_opening(const wb_schedule *plan, double *taken)
{
    const bool is_allowed = *taken < (double)plan->now / widest_spacing(plan);
    *taken += is_allowed;
    return is_allowed;
}

/* It depends on the glimpses alone and on no draw, so each segment's chance to be open stays known. */
static bool is_triggered(wb_schedule *plan, priority glimpse, bool was_certain)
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

static bool leads_in(const wb_schedule *plan, uint64_t segment)
{
    for (uint64_t number = plan->passed_places; number < plan->decided_places; number++) {
        const place *const coming = place_at(plan, number);
        if ((coming->weight > 0 || !coming->counts) && segment >= coming->lead_in_start)
            return true;
    }
    return false;
}

static wb_segment_plan plan_of(const wb_schedule *plan, uint64_t segment, bool triggered)
{
    const place *const own = place_at(plan, plan->passed_places);
    if (triggered || own->weight > 0)
        return (wb_segment_plan){.stage = WB_STAGE_OPEN,
                                 .is_triggered = triggered,
                                 .weight = triggered ? 1 : own->weight,
                                 .window = own->start,
                                 .spacing = own->spacing};
    return (wb_segment_plan){.stage = leads_in(plan, segment) ? WB_STAGE_LEAD_IN : WB_STAGE_COUNTED,
                             .spacing = own->spacing};
}

wb_status wb_schedule_end_segment(wb_schedule *schedule, uint64_t instructions, const wb_description *glimpse)
{
    if (instructions == 0 ||
        (glimpse && !is_valid_description(glimpse, schedule->glimpses.segments.features)))
        return WB_BAD_ARGUMENT;
    const interval_note *const note = glimpse_log_add(&schedule->glimpses, instructions, glimpse, false);
    if (!note)
        return WB_NO_MEMORY;
    wb_segment_plan *const slot = &schedule->plans[schedule->now % (WB_STAGE_NOTICE + 1)];
    note_cost_left_to_chance(schedule, slot->is_triggered ? 0 : note->of_unit.cost);
    const bool triggered = is_triggered(schedule, note->of_unit,
                                        slot->is_triggered || (double)schedule->now < schedule->open_start);

    const uint64_t segment = ++schedule->now + WB_STAGE_NOTICE;
    schedule->passed_places += segment == place_at(schedule, schedule->passed_places)->end;
    while (decided_until(schedule) <= segment + (uint64_t)ceil(schedule->lead_in) &&
           schedule->decided_places - schedule->passed_places < MOST_PLACES_AHEAD)
        decide_next_place(schedule);
    *slot = plan_of(schedule, segment, triggered);
    return WB_OK;
}
