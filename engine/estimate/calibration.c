#include "estimate/calibration.h"

#include <gsl/gsl_linalg.h>
#include <math.h>
#include <string.h>

enum { MOST_ROUNDS = 12, SAMPLES_PER_REGRESSOR = 6 };

/* A weight stays between 1 and this many times the sum of its own and the mean weight. */
static const double most_growth = 3;
/* How hard slopes are held back, in samples: that of the guessed cost, that of one of its causes, which is
 * thereby held towards the others', that of a bucket of code, and that of a feature in unknown units, as if
 * seen at its mean. */
static const double cost_ridge = 0.0003, cause_ridge = 0.003, code_ridge = 0.01, feature_ridge = 0.1;

static double dot(const double *left, const double *right, size_t count)
{
    double sum = 0;
    for (size_t j = 0; j < count; j++)
        sum += left[j] * right[j];
    return sum;
}

static bool has_effect(const regression *model, const sample *row)
{
    return row->group < model->groups;
}

void regression_add(const regression *model, const sample *row, double factor, coefficients *sums)
{
    for (size_t j = 0; j < model->regressors; j++)
        sums->slopes[j] += factor * row->values[j];
    if (has_effect(model, row))
        sums->effects[row->group] += factor * row->cost;
}

double regression_predict(const regression *model, const coefficients *solution, const sample *row)
{
    return dot(solution->slopes, row->values, model->regressors) +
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

void regression_solve(const regression *model, coefficients *vector)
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
static void factor_equations(const sample_set *set, regression *model)
{
    const size_t count = model->regressors;
    double *const matrix = memset(model->cholesky, 0, sizeof model->cholesky);
    for (group_row *own = model->rows; own < model->rows + model->groups; own++)
        *own = (group_row){.diagonal = own->penalty, .penalty = own->penalty};
    for (size_t i = 0; i < set->count; i++) {
        const sample *const row = sample_at(set, i);
        const double say = row->at_bound ? 0 : row->say;
        group_row *const own = &model->rows[has_effect(model, row) ? row->group : NO_GROUP];
        own->diagonal += say * row->cost * row->cost;
        for (size_t j = 0; j < count; j++)
            own->cross[j] += say * row->cost * row->values[j];
        add_outer_product(matrix, row->values, count, say);
    }
    for (const group_row *own = model->rows; own < model->rows + model->groups; own++)
        add_outer_product(matrix, own->cross, count, over_diagonal(own, -1));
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
 * lie from the model. One that was measured for certain keeps a small say. Returns Kish's effective number.
 */
static double give_says(sample_set *set, bool by_cost)
{
    double sum = 0, squares = 0;
    for (size_t i = 0; i < set->count; i++) {
        sample *const row = sample_at(set, i);
        const double others = row->weight - (by_cost ? 0.5 : 0.99);
        row->say = others / (by_cost ? row->cost : row->values[0]);
        row->at_bound = false;
        sum += others;
        squares += others * others;
    }
    return sum * sum / squares;
}

/* What the samples hardly saw must not be extrapolated to the whole run. */
static void set_penalties(const sample_set *set, regression *model)
{
    double sums[MAX_GROUPS + 1] = {0}, counts[MAX_GROUPS + 1] = {0}, sum = 0, square_sum = 0;
    for (size_t i = 0; i < set->count; i++) {
        const sample *const row = sample_at(set, i);
        const double information = row->say * row->cost * row->cost;
        sums[row->group] += information;
        counts[row->group]++;
        sum += information;
        square_sum += information * information;
    }
    /* A group's effect is held towards zero as if by one more of its samples. */
    for (size_t g = 0; g < model->groups; g++)
        model->rows[g].penalty = sums[g] / fmax(counts[g], 1);
    model->penalties[0] = 0;
    for (size_t j = 1; j < model->regressors; j++) {
        const double share = set->totals[j] / set->totals[cost_index(set)];
        const double ridge = j == cost_index(set)      ? cost_ridge
                             : j > cost_index(set)     ? code_ridge
                             : set->features_are_costs ? cause_ridge
                                                       : feature_ridge * share * share;
        model->penalties[j] = ridge * square_sum / sum;
    }
}

/* Moves the weights that are free. Returns whether any has reached a bound, where it then stays. */
static bool move_weights(sample_set *set, const group_list *groups, regression *model)
{
    factor_equations(set, model);
    coefficients shortfall;
    memcpy(shortfall.slopes, set->totals, sizeof shortfall.slopes);
    for (size_t g = 0; groups && g < groups->count; g++)
        shortfall.effects[g] = groups->items[g].cost;
    for (size_t i = 0; i < set->count; i++) {
        const sample *const row = sample_at(set, i);
        regression_add(model, row, row->at_bound ? -row->calibrated : -row->weight, &shortfall);
    }
    regression_solve(model, &shortfall);
    const double mean_weight = set->totals[0] / set->measured;
    bool reached = false;
    for (size_t i = 0; i < set->count; i++) {
        sample *const row = sample_at(set, i);
        if (row->at_bound)
            continue;
        const double wanted = row->weight + row->say * regression_predict(model, &shortfall, row);
        row->calibrated = fmin(fmax(wanted, 1), most_growth * (row->weight + mean_weight));
        row->at_bound = row->calibrated != wanted;
        reached |= row->at_bound;
    }
    return reached;
}

/* Whatever the bounds have left unmet, the weights stand for the run's instructions. A rate is then a mean of
 * the samples' own, and cannot be one that none of them could have. */
static void match_instructions(sample_set *set)
{
    double represented = 0;
    for (size_t i = 0; i < set->count; i++)
        represented += (sample_at(set, i)->calibrated - 1) * sample_at(set, i)->values[0];
    const double missed = set->totals[0] - set->measured;
    for (size_t i = 0; i < set->count; i++) {
        sample *const row = sample_at(set, i);
        row->calibrated =
            1 + missed * (represented > 0 ? (row->calibrated - 1) / represented : 1 / set->measured);
    }
}

static void set_leverages(sample_set *set, regression *model)
{
    for (size_t i = 0; i < set->count; i++)
        sample_at(set, i)->at_bound = false;
    factor_equations(set, model);
    for (size_t i = 0; i < set->count; i++) {
        sample *const row = sample_at(set, i);
        static const group_row none;
        const group_row *const own = has_effect(model, row) ? &model->rows[row->group] : &none;
        const double through_group = over_diagonal(own, row->cost);
        double rest[MAX_REGRESSORS], solved[MAX_REGRESSORS];
        for (size_t j = 0; j < model->regressors; j++)
            solved[j] = rest[j] = row->values[j] - own->cross[j] * through_group;
        solve_slopes(model, solved);
        row->leverage =
            fmin(row->say * (through_group * row->cost + dot(solved, rest, model->regressors)), 0.9);
    }
}

void calibrate(sample_set *set, const group_list *groups, regression *model)
{
    const size_t regressors = groups ? set->regressors : cost_index(set);
    const bool enough = give_says(set, groups != NULL) >= (double)(SAMPLES_PER_REGRESSOR * regressors);
    /* Costs have a common scale, so their ridge makes even a few samples safe. */
    model->regressors = enough || (groups && set->features_are_costs) ? regressors : 1;
    model->groups = groups ? groups->count : 0;
    set_penalties(set, model);
    for (size_t round = 0; round < MOST_ROUNDS && move_weights(set, groups, model); round++)
        continue;
    match_instructions(set);
    set_leverages(set, model);
}
