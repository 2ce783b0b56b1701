#include "estimator.h"

#include <gsl/gsl_linalg.h>
#include <math.h>
#include <string.h>

enum { SAMPLES_PER_REGRESSOR = 6 };

/* A sample's say in the regression: it speaks for the units that it stands for besides itself. Those
 * measured for certain keep a small say, which matters just after the exact start of a run. */
static double regression_weight(const sample *row)
{
    return (row->weight - 0.99) / row->values[0];
}

/* Solves the normal equations in place. */
static void solve(const fit *fitted, double *vector)
{
    const size_t count = fitted->regressors;
    for (size_t j = 0; j < count; j++)
        vector[j] *= fitted->scale[j];
    const gsl_matrix_const_view matrix = gsl_matrix_const_view_array(fitted->cholesky, count, count);
    gsl_vector_view view = gsl_vector_view_array(vector, count);
    gsl_linalg_cholesky_svx(&matrix.matrix, &view.vector);
    for (size_t j = 0; j < count; j++)
        vector[j] *= fitted->scale[j];
}

static double dot(const double *left, const double *right, size_t count)
{
    double sum = 0;
    for (size_t j = 0; j < count; j++)
        sum += left[j] * right[j];
    return sum;
}

/* Kish's effective number of samples. */
static double effective_samples(const sample_set *set)
{
    double sum = 0, squares = 0;
    for (size_t i = 0; i < set->count; i++) {
        const sample *const row = sample_at(set, i);
        const double say = regression_weight(row) * row->values[0];
        sum += say;
        squares += say * say;
    }
    return sum * sum / squares;
}

static void factor_normal_equations(const sample_set *set, fit *fitted)
{
    const size_t count = fitted->regressors;
    double *const matrix = fitted->cholesky;
    double say = 0;
    for (size_t i = 0; i < set->count; i++) {
        const sample *const row = sample_at(set, i);
        const double weight = regression_weight(row);
        say += weight * row->values[0];
        for (size_t j = 0; j < count; j++)
            for (size_t k = 0; k < count; k++)
                matrix[j * count + k] += weight * row->values[j] * row->values[k];
    }
    /* A feature that the samples hardly saw must not be extrapolated to the whole run, so each is held
     * towards zero as if by a tenth of one sample at the run's mean. */
    const double unit = set->totals[0] / (double)set->count;
    for (size_t j = 0; j < count; j++) {
        const double rate = set->totals[j] / set->totals[0];
        if (j > 0)
            matrix[j * count + j] += 0.1 * fmin(unit, say) * rate * rate;
        fitted->scale[j] = matrix[j * count + j] > 0 ? 1 / sqrt(matrix[j * count + j]) : 0;
    }
    /* A unit diagonal with a little added is positive definite, so GSL's error handler is never called. */
    for (size_t j = 0; j < count; j++) {
        for (size_t k = 0; k < count; k++)
            matrix[j * count + k] *= fitted->scale[j] * fitted->scale[k];
        matrix[j * count + j] = j == 0 ? 1 : 1 + 1e-7;
    }
    gsl_matrix_view view = gsl_matrix_view_array(matrix, count, count);
    gsl_linalg_cholesky_decomp1(&view.matrix);
}

/* Adjusts the weights as little as possible so that they reproduce the known totals. Any counter summed
 * with them is then its regression estimate, and parts add up to their whole. */
static void calibrate(sample_set *set, fit *fitted)
{
    const bool enough = effective_samples(set) >= (double)(SAMPLES_PER_REGRESSOR * set->regressors);
    const size_t count = fitted->regressors = enough ? set->regressors : 1;
    factor_normal_equations(set, fitted);

    double shortfall[MAX_REGRESSORS];
    memcpy(shortfall, set->totals, sizeof shortfall);
    for (size_t i = 0; i < set->count; i++) {
        const sample *const row = sample_at(set, i);
        for (size_t j = 0; j < count; j++)
            shortfall[j] -= row->weight * row->values[j];
    }
    solve(fitted, shortfall);
    for (size_t i = 0; i < set->count; i++) {
        sample *const row = sample_at(set, i);
        double solved[MAX_REGRESSORS];
        memcpy(solved, row->values, count * sizeof(double));
        solve(fitted, solved);
        row->calibrated = row->weight + regression_weight(row) * dot(shortfall, row->values, count);
        row->leverage = fmin(regression_weight(row) * dot(solved, row->values, count), 0.9);
    }
}

void estimator_fit(sample_set *set, inference kind, fit *fitted)
{
    *fitted = (fit){.inference = kind};
    double measured = 0, weights = 0;
    for (size_t i = 0; i < set->count; i++) {
        measured += sample_at(set, i)->values[0];
        weights += sample_at(set, i)->weight;
    }
    fitted->exact = measured == set->totals[0];
    if (!fitted->exact && kind == INFER_FROM_SAMPLE) {
        calibrate(set, fitted);
        return;
    }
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
} linearised;

static double excess(const sample_set *set, const sample *row, const linearised *of)
{
    return sample_value(set, row, of->numerator) - of->ratio * sample_value(set, row, of->denominator);
}

/* Sets the spread of the total of the excess, from the residuals that each sample has when left out. */
static void measure_spread(const sample_set *set, const fit *fitted, const linearised *of,
                           wb_estimate *estimate)
{
    double slopes[MAX_REGRESSORS] = {0};
    for (size_t i = 0; i < set->count; i++) {
        const sample *const row = sample_at(set, i);
        const double weighted = regression_weight(row) * excess(set, row, of);
        for (size_t j = 0; j < fitted->regressors; j++)
            slopes[j] += weighted * row->values[j];
    }
    solve(fitted, slopes);

    double second = 0, third = 0, fourth = 0, unweighted = 0, measured = 0;
    for (size_t i = 0; i < set->count; i++) {
        const sample *const row = sample_at(set, i);
        const double residual =
            (excess(set, row, of) - dot(slopes, row->values, fitted->regressors)) / (1 - row->leverage);
        const double term = row->calibrated * residual * sqrt(1 - 1 / row->weight);
        second += term * term;
        third += term * term * term;
        fourth += term * term * term * term;
        unweighted += residual * residual;
        measured += row->values[0];
    }
    /* When nearly all was measured the weights are close to 1 and promise no error, yet each unit that was
     * missed may differ from its prediction as the others do. */
    const double least = unweighted * (set->totals[0] - measured) / measured;
    const double freedom = (double)(set->count - fitted->regressors);
    estimate->standard_error = sqrt(fmax(second, least));
    estimate->freedom = freedom;
    if (second > least) {
        /* Satterthwaite: a variance that rests on a few large terms is itself uncertain. Normal terms have
         * a fourth moment of 3, for which this gives the number of samples. */
        const double unevenness = fourth / (second * second) - 1 / (double)set->count;
        estimate->freedom = fmax(fmin(2 / fmax(unevenness, 1e-12), freedom), 2);
        estimate->skew = third / pow(second, 1.5);
    }
}

wb_estimate estimator_ratio(const sample_set *set, const fit *fitted, size_t numerator, size_t denominator)
{
    const double below = total_of(set, denominator);
    const linearised of = {numerator, denominator, total_of(set, numerator) / below};
    wb_estimate estimate = {.value = of.ratio, .low = NAN, .high = NAN, .standard_error = NAN};
    if (!isfinite(of.ratio)) {
        estimate.value = NAN;
    } else if (fitted->exact) {
        estimate.standard_error = 0;
    } else if (fitted->inference == INFER_FROM_SAMPLE && set->count >= WB_MIN_SAMPLES) {
        measure_spread(set, fitted, &of, &estimate);
        estimate.standard_error /= fabs(below);
    }
    return estimate;
}
