#include "estimate/estimator.h"

#include "estimate/spread.h"
#include "grow.h"
#include "tuning.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

/* The windows' terms follow the samples'. */
enum { RESIDUALS, TERMS, SCRATCH_ARRAYS };

static double *scratch_array(const estimator *own, size_t which)
{
    return own->scratch + which * own->samples->count;
}

bool estimator_use_true_costs(estimator *own, size_t machines, size_t first, size_t count)
{
    double *const totals = calloc(machines * count, sizeof *totals);
    if (totals)
        own->true_costs =
            (true_cost_table){.machines = machines, .first = first, .count = count, .totals = totals};
    return totals != NULL;
}

void estimator_release(estimator *own)
{
    for (size_t machine = 0; own->fits && machine < own->true_costs.machines; machine++)
        calibration_release(&own->fits[machine].weights);
    free(own->fits);
    free(own->true_costs.totals);
    free(own->scratch);
}

static size_t counters_per_machine(const estimator *own)
{
    return own->samples->counters / own->true_costs.machines;
}

/* All machines agree on the instructions, so those go with the ratio's other side. */
static size_t machine_of(const estimator *own, size_t counter, size_t other_counter)
{
    const size_t deciding = counter != WB_INSTRUCTIONS ? counter : other_counter;
    return deciding != WB_INSTRUCTIONS ? deciding / counters_per_machine(own) : 0;
}

/* For a run that was measured in full, or at hand-picked units. */
static void keep_given_weights(calibration *weights, bool is_exact)
{
    double sum = 0;
    for (size_t i = 0; i < weights->count; i++)
        sum += weights->rows[i].weight;
    for (observation *row = weights->rows; row < weights->rows + weights->count; row++)
        row->calibrated = is_exact ? 1 : row->weight / sum * weights->totals[0] / row->regressors[0];
}

static bool fit_machine(estimator *own, size_t machine)
{
    machine_fit *const fit = &own->fits[machine];
    if (fit->is_current)
        return true;
    const true_cost_table *const table = &own->true_costs;
    const true_cost_range true_costs = {.first = machine * counters_per_machine(own) + table->first,
                                        .count = table->count,
                                        .totals =
                                            table->count ? table->totals + machine * table->count : NULL};
    if (!calibration_load(&fit->weights, own->samples, true_costs))
        return false;
    if (own->is_exact || own->inference != INFER_FROM_SAMPLE) {
        keep_given_weights(&fit->weights, own->is_exact);
    } else {
        if (!calibrate(&fit->weights, own->groups))
            return false;
        fit->unmeasured = hypot(own->groups ? calibration_unmeasured_share(&fit->weights, own->groups) : 0,
                                own->windows ? own->windows->unopened_share : 0);
    }
    fit->is_current = true;
    return true;
}

/* What all machines share. */
static bool refresh(estimator *own)
{
    if (!own->fits)
        own->fits = calloc(own->true_costs.machines, sizeof *own->fits);
    if (!own->fits ||
        !grow_array_unfilled(&own->scratch, &own->scratch_capacity,
                             SCRATCH_ARRAYS * own->samples->count + MAX_WINDOWS, sizeof(double)) ||
        (own->windows && !windows_calibrate(own->windows, own->groups, own->true_costs.totals)))
        return false;
    for (size_t machine = 0; machine < own->true_costs.machines; machine++)
        own->fits[machine].is_current = false;
    own->is_exact = own->samples->measured == own->samples->totals[0];
    own->is_current = true;
    return true;
}

bool estimator_prepare(estimator *own, ratio asked)
{
    return (own->is_current || refresh(own)) &&
           fit_machine(own, machine_of(own, asked.numerator, asked.denominator)) &&
           fit_machine(own, machine_of(own, asked.denominator, asked.numerator));
}

/* A ratio's error is, to first order, the error in the total of its excess: numerator - value * denominator.
 */
typedef struct linearised {
    ratio counters;
    size_t machines[2]; /* The numerator's and the denominator's */
    double value, denominator_total;
} linearised;

static double total_of(const estimator *own, size_t machine, size_t counter)
{
    const calibration *const weights = &own->fits[machine].weights;
    double total = 0;
    for (size_t i = 0; i < weights->count; i++)
        total +=
            weights->rows[i].calibrated * sample_value(own->samples, sample_at(own->samples, i), counter);
    return total;
}

static linearised linearise(const estimator *own, ratio asked)
{
    linearised form = {.counters = asked,
                       .machines = {machine_of(own, asked.numerator, asked.denominator),
                                    machine_of(own, asked.denominator, asked.numerator)}};
    form.denominator_total = total_of(own, form.machines[1], asked.denominator);
    form.value = total_of(own, form.machines[0], asked.numerator) / form.denominator_total;
    return form;
}

static size_t machine_count(const linearised *form)
{
    return form->machines[0] == form->machines[1] ? 1 : 2;
}

/* The samples' residuals of one machine's part of the excess. They last until the next call. */
static const double *residuals_of(const estimator *own, const linearised *form, size_t machine,
                                  coefficients *solution)
{
    const sample_set *const set = own->samples;
    const double numerator_factor = machine == form->machines[0],
                 denominator_factor = machine == form->machines[1] ? form->value : 0;
    double *const values = scratch_array(own, RESIDUALS);
    for (size_t i = 0; i < set->count; i++)
        values[i] = numerator_factor * sample_value(set, sample_at(set, i), form->counters.numerator) -
                    denominator_factor * sample_value(set, sample_at(set, i), form->counters.denominator);
    calibration_regress(&own->fits[machine].weights, values, solution);
    return values;
}

/* Adds one machine's part to each sample's term of the standard error, and to each window's own estimate of
 * the excess. What two machines' errors share cancels here. Returns the degrees of freedom. */
static double add_machine_terms(const estimator *own, const linearised *form, size_t machine, double *terms,
                                double *window_excesses)
{
    const calibration *const weights = &own->fits[machine].weights;
    const calibration *const windows = own->windows ? &own->windows->weights : NULL;
    coefficients solution;
    const double *const residuals = residuals_of(own, form, machine, &solution);
    double freedom = 0;
    for (size_t i = 0; i < weights->count; i++) {
        const observation *const row = &weights->rows[i];
        double within_window = row->calibrated;
        if (windows) {
            const size_t holder = window_of_sample(own->windows, sample_at(own->samples, i));
            within_window /= windows->rows[holder].calibrated;
            window_excesses[holder] += within_window * residuals[i];
        }
        terms[i] += within_window > 1 ? residuals[i] * sqrt(row->calibrated * (within_window - 1)) : 0;
        freedom += 1 - row->leverage;
    }
    for (size_t holder = 0; windows && holder < windows->count; holder++)
        window_excesses[holder] += window_prediction(own->windows, holder, machine * own->true_costs.count,
                                                     &weights->model, &solution);
    return freedom;
}

static double mean_leverage_of_drawn(const window_set *windows)
{
    double sum = 0, count = 0;
    for (size_t i = 0; i < windows->weights.count; i++) {
        sum += window_was_drawn(windows, i) ? windows->weights.rows[i].leverage : 0;
        count += window_was_drawn(windows, i);
    }
    return sum / fmax(count, 1);
}

/* The error from opening only some windows: their excesses, less what their glimpses predict. There are few
 * windows for each regressor, so a residual from leaving one out varies more than its error does. Only the
 * mean of that is taken back, since a window that alone shows a rare phase must keep its doubt. */
static void add_window_terms(const window_set *windows, double *excesses, double *values, wb_terms *terms)
{
    const calibration *const weights = &windows->weights;
    coefficients solution;
    calibration_regress(weights, excesses, &solution);
    const double kept = 1 - mean_leverage_of_drawn(windows);
    for (int drawn = false; drawn <= true; drawn++)
        for (size_t i = 0; i < weights->count; i++) {
            if (window_was_drawn(windows, i) != drawn)
                continue;
            const double weight = weights->rows[i].calibrated;
            values[terms->count++] = excesses[i] * sqrt(weight * (weight - 1) * (drawn ? kept : 1));
            terms->drawn_windows += (size_t)drawn;
        }
    const double unopened = 1 - (double)windows->open_instructions / windows->glimpsed[0];
    terms->unseen =
        hypot(terms->unseen, unopened * unseen_difference / fmax((double)terms->drawn_windows, 1));
}

/* Its values are over `unit`, and last until the next call. One unit in n may differ by `difference`. */
static wb_terms terms_of(const estimator *own, const linearised *form, double unit, double difference)
{
    const sample_set *const set = own->samples;
    double *const values = memset(scratch_array(own, TERMS), 0, set->count * sizeof(double));
    wb_terms terms = {.values = values,
                      .count = set->count,
                      .samples = set->count,
                      .freedom = INFINITY,
                      .unseen = (1 - set->measured / set->totals[0]) * difference / (double)set->count};
    double window_excesses[MAX_WINDOWS] = {0};
    for (size_t side = 0; side < machine_count(form); side++) {
        const size_t machine = form->machines[side];
        terms.freedom = fmin(terms.freedom, add_machine_terms(own, form, machine, values, window_excesses));
        terms.unmeasured = fmax(terms.unmeasured, own->fits[machine].unmeasured);
    }
    if (own->windows)
        add_window_terms(own->windows, window_excesses, values, &terms);
    for (size_t i = 0; i < terms.count; i++)
        values[i] /= unit;
    return terms;
}

static wb_estimate sampled_ratio(const estimator *own, const linearised *form)
{
    /* Guided samples often agree on a rate far better than the run does, as where a phase ends within a unit
     * and hardly shows in its cost. There the unit may differ by all of it. */
    const bool is_guided_rate = own->groups && form->counters.denominator == WB_INSTRUCTIONS;
    wb_terms terms = terms_of(own, form, form->denominator_total, is_guided_rate ? 1 : unseen_difference);
    terms.unmeasured *= form->value;
    terms.unseen *= form->value;
    /* A count that was never seen may yet be one. */
    if (form->value == 0)
        terms.unseen = (own->samples->totals[0] / own->samples->measured - 1) / form->denominator_total;
    return estimate_with_spread(form->value, &terms, NULL, 1);
}

static bool has_interval(const estimator *own)
{
    return own->inference == INFER_FROM_SAMPLE && own->samples->count >= WB_MIN_SAMPLES;
}

wb_estimate estimator_ratio(const estimator *own, ratio asked)
{
    const linearised form = linearise(own, asked);
    wb_estimate estimate = {.value = form.value, .low = NAN, .high = NAN, .standard_error = NAN};
    if (!isfinite(estimate.value))
        estimate.value = NAN;
    else if (own->is_exact || asked.numerator == asked.denominator)
        estimate.standard_error = 0;
    else if (has_interval(own))
        estimate = sampled_ratio(own, &form);
    return estimate;
}

wb_terms estimator_terms(const estimator *own, size_t counter)
{
    const linearised form = linearise(own, (ratio){.numerator = counter, .denominator = WB_INSTRUCTIONS});
    wb_terms terms = {.freedom = own->is_exact ? (double)own->samples->count : 0};
    if (!own->is_exact && has_interval(own) && form.value != 0)
        terms = terms_of(own, &form, form.value * form.denominator_total, unseen_difference);
    terms.rate = form.value;
    return terms;
}

double estimator_least_rate(const estimator *own, size_t counter)
{
    const sample_set *const set = own->samples;
    double seen = 0;
    for (size_t i = 0; i < set->count; i++) {
        const double value = sample_value(set, sample_at(set, i), counter);
        if (value < 0)
            return -INFINITY;
        seen += value;
    }
    return seen / set->totals[0];
}

void estimator_spreads(const estimator *own, ratio asked, group_list *groups)
{
    const linearised form = linearise(own, asked);
    const calibration *const weights = &own->fits[form.machines[0]].weights;
    double *const sums = memset(scratch_array(own, TERMS), 0, weights->count * sizeof(double));
    for (size_t side = 0; side < machine_count(&form); side++) {
        coefficients solution;
        const double *const residuals = residuals_of(own, &form, form.machines[side], &solution);
        for (size_t i = 0; i < weights->count; i++)
            sums[i] += residuals[i];
    }
    /* Relative to the guessed cost alone, since that is what a spread will multiply. */
    double squares[MAX_GROUPS + 1] = {0}, counts[MAX_GROUPS + 1] = {0}, all_squares = 0, cost = 0;
    for (size_t i = 0; i < weights->count; i++) {
        const observation *const row = &weights->rows[i];
        const double relative = sums[i] / row->cost;
        squares[row->group] += relative * relative;
        counts[row->group]++;
        all_squares += row->calibrated * row->cost * relative * relative;
        cost += row->calibrated * row->cost;
    }
    /* As with its effect, a group is held towards the whole run as if by one more sample. */
    for (size_t g = 0; g < groups->count && all_squares > 0; g++)
        groups->items[g].spread = sqrt((squares[g] * cost / all_squares + 1) / (counts[g] + 1));
}
