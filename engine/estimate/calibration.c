#include "estimate/calibration.h"

#include "grow.h"
#include "tuning.h"

#include <gsl/gsl_linalg.h>
#include <math.h>
#include <stdlib.h>
#include <string.h>

enum { MOST_ROUNDS = 12 };

static double dot(const double *left, const double *right, size_t count)
{
    double sum = 0;
    for (size_t j = 0; j < count; j++)
        sum += left[j] * right[j];
    return sum;
}

static bool has_effect(const regression *model, const observation *row)
{
    return row->group < model->groups;
}

static void regression_add(const regression *model, const observation *row, double factor, coefficients *sums)
{
    for (size_t j = 0; j < model->regressors; j++)
        sums->slopes[j] += factor * row->regressors[j];
    if (has_effect(model, row))
        sums->effects[row->group] += factor * row->cost;
}

static double regression_predict(const regression *model, const coefficients *solution,
                                 const observation *row)
{
    return dot(solution->slopes, row->regressors, model->regressors) +
           (has_effect(model, row) ? solution->effects[row->group] * row->cost : 0);
}

static void solve_slopes(const regression *model, double *vector)
{
    const size_t count = model->regressors;
    for (size_t j = 0; j < count; j++)
        vector[j] *= model->scale[j];
    const gsl_matrix_const_view matrix = gsl_matrix_const_view_array(model->cholesky, count, count);
    gsl_vector_view view = gsl_vector_view_array(vector, count);
    gsl_linalg_cholesky_svx(&matrix.matrix, &view.vector);
    for (size_t j = 0; j < count; j++)
        vector[j] *= model->scale[j];
}

static double over_diagonal(const group_row *row, double value)
{
    return row->diagonal > 0 ? value / row->diagonal : 0;
}

static void regression_solve(const regression *model, coefficients *vector)
{
    for (size_t g = 0; g < model->groups; g++)
        for (size_t j = 0; j < model->regressors; j++)
            vector->slopes[j] -= model->rows[g].cross[j] * over_diagonal(&model->rows[g], vector->effects[g]);
    solve_slopes(model, vector->slopes);
    for (size_t g = 0; g < model->groups; g++)
        vector->effects[g] =
            over_diagonal(&model->rows[g],
                          vector->effects[g] - dot(model->rows[g].cross, vector->slopes, model->regressors));
}

/* To the lower triangle alone. */
static void add_outer_product(double *restrict matrix, const double *restrict vector, size_t count,
                              double factor)
{
    for (size_t j = 0; j < count && factor != 0; j++) {
        const double row_factor = factor * vector[j];
        for (size_t k = 0; k <= j; k++)
            matrix[j * count + k] += row_factor * vector[k];
    }
}

/* Leaves out the samples whose weights are held at a bound. */
static void factor_equations(calibration *fit)
{
    regression *const model = &fit->model;
    const size_t count = model->regressors;
    double *const matrix = memset(model->cholesky, 0, sizeof model->cholesky);
    for (size_t g = 0; g < model->groups; g++)
        model->rows[g] = (group_row){.diagonal = model->rows[g].penalty, .penalty = model->rows[g].penalty};
    for (size_t i = 0; i < fit->count; i++) {
        const observation *const row = &fit->rows[i];
        const double influence = row->at_bound ? 0 : row->influence;
        add_outer_product(matrix, row->regressors, count, influence);
        if (!has_effect(model, row))
            continue;
        group_row *const own = &model->rows[row->group];
        own->diagonal += influence * row->cost * row->cost;
        for (size_t j = 0; j < count; j++)
            own->cross[j] += influence * row->cost * row->regressors[j];
    }
    for (size_t g = 0; g < model->groups; g++)
        add_outer_product(matrix, model->rows[g].cross, count, over_diagonal(&model->rows[g], -1));
    for (size_t j = 0; j < count; j++) {
        matrix[j * count + j] += model->penalties[j];
        model->scale[j] = matrix[j * count + j] > 0 ? 1 / sqrt(matrix[j * count + j]) : 0;
    }
    /* A unit diagonal with a little added is positive definite, so GSL's error handler is never called. */
    for (size_t j = 0; j < count; j++) {
        for (size_t k = 0; k < j; k++)
            matrix[j * count + k] *= model->scale[j] * model->scale[k];
        matrix[j * count + j] = j == 0 ? 1 : 1 + 1e-7;
    }
    gsl_matrix_view view = gsl_matrix_view_array(matrix, count, count);
    gsl_linalg_cholesky_decomp1(&view.matrix);
}

/* A sample speaks for the units that it stands for besides itself, and the costlier it is, the further it may
 * lie from the model. */
static void set_influences(calibration *fit, bool by_cost)
{
    for (observation *row = fit->rows; row < fit->rows + fit->count; row++)
        row->influence =
            (row->weight - 1 + certain_sample_influence) / (by_cost ? row->full_cost : row->regressors[0]);
}

/* What the samples hardly saw must not be extrapolated to the whole run. */
static void set_penalties(calibration *fit)
{
    regression *const model = &fit->model;
    double sums[MAX_GROUPS + 1] = {0}, counts[MAX_GROUPS + 1] = {0}, sum = 0, square_sum = 0;
    for (size_t i = 0; i < fit->count; i++) {
        const observation *const row = &fit->rows[i];
        const double information = row->influence * row->full_cost * row->full_cost;
        sums[row->group] += row->influence * row->cost * row->cost;
        counts[row->group]++;
        sum += information;
        square_sum += information * information;
    }
    /* A group's effect is held towards zero as if by one more of its samples. */
    for (size_t g = 0; g < model->groups; g++)
        model->rows[g].penalty = sums[g] / fmax(counts[g], 1);
    const size_t cost = fit->run.cost_column;
    model->penalties[0] = 0;
    for (size_t j = 1; j < model->regressors; j++) {
        /* A feature's units are unknown, so it is held as if seen at its mean. */
        const double share =
            j >= cost || fit->run.features_are_costs ? 1 : fit->totals[j] / fit->totals[cost];
        model->penalties[j] = slope_ridge * share * share * square_sum / sum;
    }
}

/* Moves the weights that are free. Returns whether any has reached a bound, where it then stays. */
static bool move_weights(calibration *fit, const group_list *groups)
{
    const regression *const model = &fit->model;
    factor_equations(fit);
    coefficients shortfall;
    memcpy(shortfall.slopes, fit->totals, sizeof shortfall.slopes);
    for (size_t g = 0; groups && g < groups->count; g++)
        shortfall.effects[g] = groups->items[g].cost;
    for (size_t i = 0; i < fit->count; i++) {
        const observation *const row = &fit->rows[i];
        regression_add(model, row, row->at_bound ? -row->calibrated : -row->weight, &shortfall);
    }
    regression_solve(model, &shortfall);
    const double mean_weight = fit->totals[0] / fit->run.observed;
    bool reached = false;
    for (size_t i = 0; i < fit->count; i++) {
        observation *const row = &fit->rows[i];
        if (row->at_bound)
            continue;
        const double wanted = row->weight + row->influence * regression_predict(model, &shortfall, row);
        row->calibrated = fmin(fmax(wanted, 1), most_weight_growth * (row->weight + mean_weight));
        row->at_bound = row->calibrated != wanted;
        reached |= row->at_bound;
    }
    return reached;
}

/* Whatever the bounds have left unmet, the weights stand for the run's instructions. A rate is then a mean of
 * the samples' own, and cannot be one that none of them could have. */
static void match_instructions(calibration *fit)
{
    double represented = 0;
    for (size_t i = 0; i < fit->count; i++)
        represented += (fit->rows[i].calibrated - 1) * fit->rows[i].regressors[0];
    const double missed = fit->totals[0] - fit->run.observed;
    for (size_t i = 0; i < fit->count; i++) {
        observation *const row = &fit->rows[i];
        row->calibrated =
            1 + missed * (represented > 0 ? (row->calibrated - 1) / represented : 1 / fit->run.observed);
    }
}

static void set_leverages(calibration *fit)
{
    const regression *const model = &fit->model;
    for (size_t i = 0; i < fit->count; i++)
        fit->rows[i].at_bound = false;
    factor_equations(fit);
    for (size_t i = 0; i < fit->count; i++) {
        observation *const row = &fit->rows[i];
        static const group_row none;
        const group_row *const own = has_effect(model, row) ? &model->rows[row->group] : &none;
        const double through_group = over_diagonal(own, row->cost);
        double rest[MAX_REGRESSORS], solved[MAX_REGRESSORS];
        for (size_t j = 0; j < model->regressors; j++)
            solved[j] = rest[j] = row->regressors[j] - own->cross[j] * through_group;
        solve_slopes(model, solved);
        row->leverage =
            fmin(row->influence * (through_group * row->cost + dot(solved, rest, model->regressors)),
                 most_leverage);
    }
}

bool calibration_begin(calibration *fit, size_t count, population run)
{
    if (!grow_array_unfilled(&fit->rows, &fit->capacity, count, sizeof(observation)))
        return false;
    fit->run = run;
    fit->count = count;
    memcpy(fit->totals, run.totals, sizeof fit->totals);
    return true;
}

bool calibration_load(calibration *fit, const sample_set *set, true_cost_range true_costs)
{
    const size_t count = set->count, columns = set->regressors + true_costs.count;
    if (!grow_array_unfilled(&fit->regressors, &fit->regressor_capacity, count * columns, sizeof(double)) ||
        !calibration_begin(fit, count,
                           (population){.totals = set->totals,
                                        .columns = columns,
                                        .cost_column = cost_index(set),
                                        .true_costs = true_costs.count,
                                        .features_are_costs = set->features_are_costs,
                                        .observed = set->measured}))
        return false;
    for (size_t j = 0; j < true_costs.count; j++)
        fit->totals[set->regressors + j] = true_costs.totals[j];
    for (size_t i = 0; i < count; i++) {
        const sample *const row = sample_at(set, i);
        double *const regressors =
            memcpy(fit->regressors + i * columns, row->values, set->regressors * sizeof(double));
        const double cost = regressors[cost_index(set)];
        fit->rows[i] = (observation){.regressors = regressors,
                                     .weight = row->weight,
                                     .cost = cost,
                                     .full_cost = cost,
                                     .group = row->group};
        for (size_t j = 0; j < true_costs.count; j++) {
            regressors[set->regressors + j] = sample_value(set, row, true_costs.first + j);
            fit->rows[i].full_cost += regressors[set->regressors + j];
        }
    }
    return true;
}

bool calibrate(calibration *fit, const group_list *groups)
{
    regression *const model = &fit->model;
    model->groups = groups ? groups->count : 0;
    if (!grow_array_unfilled(&model->rows, &model->row_capacity, model->groups, sizeof(group_row)))
        return false;
    model->regressors = groups ? fit->run.columns : fit->run.cost_column;
    set_influences(fit, groups != NULL);
    set_penalties(fit);
    for (size_t round = 0; round < MOST_ROUNDS && move_weights(fit, groups); round++)
        continue;
    match_instructions(fit);
    set_leverages(fit);
    return true;
}

void calibration_release(calibration *fit)
{
    free(fit->rows);
    free(fit->regressors);
    free(fit->model.rows);
}

/* What the calibrated rows have more or less of than the run. */
static double squared_shortfall(const calibration *fit, size_t column)
{
    double shortfall = fit->totals[column];
    for (size_t i = 0; i < fit->count; i++)
        shortfall -= fit->rows[i].calibrated * fit->rows[i].regressors[column];
    return shortfall * shortfall;
}

/* Each group without a sample may be off by all of its guessed cost, and independently of the others. So may
 * each cost that the weights leave unmatched. */
double calibration_unmeasured_share(const calibration *fit, const group_list *groups)
{
    const population *const run = &fit->run;
    double squares = 0, full_cost = fit->totals[run->cost_column];
    for (size_t g = 0; g < groups->count; g++)
        squares += groups->items[g].measured ? 0 : groups->items[g].cost * groups->items[g].cost;
    for (size_t j = run->features_are_costs ? 1 : run->cost_column; j <= run->cost_column; j++)
        squares += squared_shortfall(fit, j);
    for (size_t j = run->columns - run->true_costs; j < run->columns; j++) {
        squares += squared_shortfall(fit, j);
        full_cost += fit->totals[j];
    }
    return sqrt(squares) / full_cost;
}

void calibration_regress(const calibration *fit, double *values, coefficients *solution)
{
    *solution = (coefficients){0};
    for (size_t i = 0; i < fit->count; i++)
        regression_add(&fit->model, &fit->rows[i], fit->rows[i].influence * values[i], solution);
    regression_solve(&fit->model, solution);
    for (size_t i = 0; i < fit->count; i++)
        values[i] = (values[i] - regression_predict(&fit->model, solution, &fit->rows[i])) /
                    (1 - fit->rows[i].leverage);
}
