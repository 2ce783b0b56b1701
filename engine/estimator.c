#include "estimator.h"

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
    for (size_t j = set->features_are_costs ? 1 : cost_index(set); j < set->regressors; j++) {
        double shortfall = set->totals[j];
        for (size_t i = 0; i < set->count; i++)
            shortfall -= sample_at(set, i)->calibrated * sample_at(set, i)->values[j];
        squares += shortfall * shortfall;
    }
    return squares;
}

void estimator_fit(sample_set *set, inference kind, const group_list *groups, fit *fitted)
{
    fitted->inference = kind;
    fitted->exact = set->measured == set->totals[0];
    if (!fitted->exact && kind == INFER_FROM_SAMPLE) {
        calibrate(set, groups, &fitted->model);
        fitted->unmeasured =
            groups ? sqrt(unmeasured_squares(groups) + unmatched_squares(set)) / set->totals[cost_index(set)]
                   : 0;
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

static void measure_spread(const sample_set *set, const fit *fitted, size_t numerator, size_t denominator,
                           wb_estimate *estimate)
{
    linearised of;
    linearise(set, fitted, numerator, denominator, &of);
    const double below = total_of(set, denominator), unseen = error_unseen(set, fitted, &of, below);
    double second = unseen * unseen, third = 0, fourth = 0, freedom = 0;
    for (size_t i = 0; i < set->count; i++) {
        const sample *const row = sample_at(set, i);
        const double term =
            residual(set, fitted, row, &of) * sqrt(row->calibrated * (row->calibrated - 1)) / below;
        second += term * term;
        third += term * term * term;
        fourth += term * term * term * term;
        freedom += 1 - row->leverage;
    }
    /* Satterthwaite: a variance that rests on a few large terms is itself uncertain. Normal terms have a
     * fourth moment of 3, for which this gives the number of samples. */
    const double unevenness = fourth / (second * second) - 1 / (double)set->count;
    estimate->standard_error = sqrt(second);
    estimate->freedom = fmax(fmin(2 / fmax(unevenness, 1e-12), freedom), 2);
    estimate->skew = third / pow(second, 1.5);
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
