#include "estimate/estimator.h"

#include <math.h>

/* However well the samples agree, one unit in as many as there are samples may differ by this share. Guided
 * samples often agree far better than that, as where a phase ends within a unit and hardly shows in its cost.
 */
static const double unseen_difference = 0.25, unseen_difference_of_a_guided_rate = 1;
/* A group's own residuals count as much as the whole run's once it has this many samples. */
static const double samples_to_trust = 4;

/* Each group without a sample may be off by all of its guessed cost, and independently of the others. */
static double unmeasured_squares(const group_list *groups)
{
    double squares = 0;
    for (size_t i = 0; i < groups->count; i++)
        squares += groups->items[i].measured ? 0 : groups->items[i].cost * groups->items[i].cost;
    return squares;
}

/* So may each cost that the calibrated samples have more or less of than the run. */
static double unmatched_squares(const sample_set *set)
{
    double squares = 0;
    for (size_t j = set->features_are_costs ? 1 : cost_index(set); j <= cost_index(set); j++) {
        double shortfall = set->totals[j];
        for (size_t i = 0; i < set->count; i++)
            shortfall -= sample_at(set, i)->calibrated * sample_at(set, i)->values[j];
        squares += shortfall * shortfall;
    }
    return squares;
}

static double unmeasured_share(const sample_set *set, const group_list *groups)
{
    return sqrt(unmeasured_squares(groups) + unmatched_squares(set)) / set->totals[cost_index(set)];
}

void estimator_fit(sample_set *set, inference kind, group_list *groups, window_set *windows, fit *fitted)
{
    fitted->inference = kind;
    fitted->windows = unopened_instructions(windows) ? windows : NULL;
    if (fitted->windows)
        windows_calibrate(windows, set, groups);
    fitted->exact = set->measured == set->totals[0];
    if (!fitted->exact && kind == INFER_FROM_SAMPLE) {
        calibrate(set, groups, &fitted->model);
        fitted->unmeasured = groups ? unmeasured_share(set, groups) : 0;
        if (fitted->windows) {
            const sample_set rows = rows_with_glimpses(windows);
            fitted->unmeasured =
                hypot(fitted->unmeasured, unmeasured_share(&rows, &windows->glimpses.groups));
        }
        return;
    }
    double weights = 0;
    for (size_t i = 0; i < set->count; i++)
        weights += sample_at(set, i)->weight;
    for (size_t i = 0; i < set->count; i++) {
        sample *const row = sample_at(set, i);
        row->calibrated = fitted->exact ? 1 : row->weight / weights * set->totals[0] / row->values[0];
    }
}

static double total_of(const sample_set *set, size_t counter)
{
    double total = 0;
    for (size_t i = 0; i < set->count; i++) {
        const sample *const row = sample_at(set, i);
        total += row->calibrated * sample_value(set, row, counter);
    }
    return total;
}

/* A ratio's error is, to first order, the error in the total of numerator - ratio * denominator. */
typedef struct linearised {
    size_t numerator, denominator;
    double ratio;
    coefficients solution; /* Of that excess on the regressors */
} linearised;

static double excess(const sample_set *set, const sample *row, const linearised *of)
{
    return sample_value(set, row, of->numerator) - of->ratio * sample_value(set, row, of->denominator);
}

static void linearise(const sample_set *set, const fit *fitted, size_t numerator, size_t denominator,
                      linearised *of)
{
    *of = (linearised){.numerator = numerator,
                       .denominator = denominator,
                       .ratio = total_of(set, numerator) / total_of(set, denominator)};
    for (size_t i = 0; i < set->count; i++) {
        const sample *const row = sample_at(set, i);
        regression_add(&fitted->model, row, row->say * excess(set, row, of), &of->solution);
    }
    regression_solve(&fitted->model, &of->solution);
}

/* As it would be if the sample were left out of the regression. */
static double residual(const sample_set *set, const fit *fitted, const sample *row, const linearised *of)
{
    return (excess(set, row, of) - regression_predict(&fitted->model, &of->solution, row)) /
           (1 - row->leverage);
}

/* The standard error that is left if every residual is zero. A count that was never seen may yet be one. */
static double error_unseen(const sample_set *set, const fit *fitted, const linearised *of, double below)
{
    const double missed = 1 - set->measured / set->totals[0];
    if (of->ratio == 0)
        return missed * set->totals[0] / set->measured / below;
    const double difference = fitted->model.groups && of->denominator == WB_INSTRUCTIONS
                                  ? unseen_difference_of_a_guided_rate
                                  : unseen_difference;
    return of->ratio * hypot(fitted->unmeasured, missed * difference / (double)set->count);
}

/* Of the terms whose squares add up to a variance. */
typedef struct moments {
    double second, third, fourth;
} moments;

static void add_term(moments *sums, double term)
{
    sums->second += term * term;
    sums->third += term * term * term;
    sums->fourth += term * term * term * term;
}

/* Each window's own estimate of the excess, less what its glimpses predict. `totals` comes with its samples'
 * weighted residuals. */
static void find_window_residuals(const fit *fitted, const sample_set *rows, const linearised *of,
                                  double *totals)
{
    const regression *const model = &fitted->windows->model;
    coefficients solution = {0};
    for (size_t i = 0; i < rows->count; i++) {
        const sample *const row = sample_at(rows, i);
        totals[i] = totals[i] / row->calibrated +
                    window_prediction(fitted->windows, row, &fitted->model, &of->solution);
        regression_add(model, row, row->say * totals[i], &solution);
    }
    regression_solve(model, &solution);
    for (size_t i = 0; i < rows->count; i++) {
        const sample *const row = sample_at(rows, i);
        totals[i] = (totals[i] - regression_predict(model, &solution, row)) / (1 - row->leverage);
    }
}

/* The error from opening only some windows. Each has a stratum of its own, so what neighbours share is no
 * error: the terms shrink to the size that their successive differences show. */
static void add_window_terms(const fit *fitted, const linearised *of, double *totals, double below,
                             moments *sums)
{
    const sample_set rows = rows_with_glimpses(fitted->windows);
    find_window_residuals(fitted, &rows, of, totals);
    double squares = 0, differences = 0, last = 0, drawn = 0;
    for (size_t i = 0; i < rows.count; i++) {
        const sample *const row = sample_at(&rows, i);
        totals[i] *= sqrt(row->calibrated * (row->calibrated - 1)) / below;
        if (row->weight == 1)
            continue;
        squares += totals[i] * totals[i];
        differences += (totals[i] - last) * (totals[i] - last) / 2;
        last = totals[i];
        drawn++;
    }
    const double shrinking =
        drawn < WB_MIN_SAMPLES ? 1 : sqrt(fmin((differences + last * last / 2) / squares, 1));
    for (size_t i = 0; i < rows.count; i++)
        add_term(sums, totals[i] * (sample_at(&rows, i)->weight == 1 ? 1 : shrinking));
    const double unseen =
        of->ratio * (1 - rows.measured / rows.totals[0]) * unseen_difference / fmax(drawn, 1);
    sums->second += unseen * unseen;
}

static void measure_spread(const sample_set *set, const fit *fitted, size_t numerator, size_t denominator,
                           wb_estimate *estimate)
{
    linearised of;
    linearise(set, fitted, numerator, denominator, &of);
    const double below = total_of(set, denominator), unseen = error_unseen(set, fitted, &of, below);
    moments sums = {.second = unseen * unseen};
    double freedom = 0, window_totals[MAX_WINDOW_ROWS] = {0};
    for (size_t i = 0, window = 0; i < set->count; i++) {
        const sample *const row = sample_at(set, i);
        const double error = residual(set, fitted, row, &of);
        double within_window = row->calibrated;
        if (fitted->windows) {
            window = window_holding(fitted->windows, row->first_instruction, window);
            window_totals[window] += row->calibrated * error;
            within_window = fmax(row->calibrated / sample_at(&fitted->windows->rows, window)->calibrated, 1);
        }
        add_term(&sums, error * sqrt(row->calibrated * (within_window - 1)) / below);
        freedom += 1 - row->leverage;
    }
    if (fitted->windows)
        add_window_terms(fitted, &of, window_totals, below, &sums);
    /* Satterthwaite: a variance that rests on a few large terms is itself uncertain. Normal terms have a
     * fourth moment of 3, for which this gives the number of samples. */
    const double unevenness = sums.fourth / (sums.second * sums.second) - 1 / (double)set->count;
    estimate->standard_error = sqrt(sums.second);
    estimate->freedom = fmax(fmin(2 / fmax(unevenness, 1e-12), freedom), 2);
    estimate->skew = sums.third / pow(sums.second, 1.5);
}

wb_estimate estimator_ratio(const sample_set *set, const fit *fitted, size_t numerator, size_t denominator)
{
    wb_estimate estimate = {.value = total_of(set, numerator) / total_of(set, denominator),
                            .low = NAN,
                            .high = NAN,
                            .standard_error = NAN};
    if (!isfinite(estimate.value))
        estimate.value = NAN;
    else if (fitted->exact || numerator == denominator)
        estimate.standard_error = 0;
    else if (fitted->inference == INFER_FROM_SAMPLE && set->count >= WB_MIN_SAMPLES)
        measure_spread(set, fitted, numerator, denominator, &estimate);
    return estimate;
}

double estimator_least_rate(const sample_set *set, size_t counter)
{
    double seen = 0;
    for (size_t i = 0; i < set->count; i++) {
        const double value = sample_value(set, sample_at(set, i), counter);
        if (value < 0)
            return -INFINITY;
        seen += value;
    }
    return seen / set->totals[0];
}

void estimator_spreads(const sample_set *set, const fit *fitted, size_t numerator, size_t denominator,
                       group_list *groups)
{
    linearised of;
    linearise(set, fitted, numerator, denominator, &of);
    double squares[MAX_GROUPS + 1] = {0}, counts[MAX_GROUPS + 1] = {0}, all = 0, cost = 0;
    for (size_t i = 0; i < set->count; i++) {
        const sample *const row = sample_at(set, i);
        const double relative = residual(set, fitted, row, &of) / row->cost;
        squares[row->group] += relative * relative;
        counts[row->group]++;
        all += row->calibrated * row->cost * relative * relative;
        cost += row->calibrated * row->cost;
    }
    for (size_t g = 0; g < groups->count && all > 0; g++)
        groups->items[g].spread =
            sqrt((squares[g] * cost / all + samples_to_trust) / (counts[g] + samples_to_trust));
}
