#include "mix/pace.h"

#include "tuning.h"

#include <math.h>

pace pace_initial(void)
{
    pace made = {0};
    for (size_t i = 0; i < PACE_COSTS; i++) {
        made.prices[i] = i < PACE_TRAFFIC; /* Traffic is free until the samples show otherwise */
        made.covariance[i][i] = 1;
    }
    return made;
}

double pace_cycles(const pace *model, const pace_costs *costs)
{
    double cycles = 0;
    for (size_t i = 0; i < PACE_COSTS; i++)
        cycles += model->prices[i] * costs->of[i];
    /* No price that the samples suggest makes code much faster than its own dependences allow. */
    return fmax(cycles, 1 + costs->of[PACE_EXECUTION] / 4);
}

/* Fills in each price's covariance with the prediction, and returns the prediction's variance. */
static double spread(const pace *model, const pace_costs *costs, double covariances[PACE_COSTS])
{
    double variance = 0;
    for (size_t i = 0; i < PACE_COSTS; i++) {
        covariances[i] = 0;
        for (size_t j = 0; j < PACE_COSTS; j++)
            covariances[i] += model->covariance[i][j] * costs->of[j];
        variance += covariances[i] * costs->of[i];
    }
    return variance;
}

static double sample_variance(const pace *model, const pace_costs *costs)
{
    const double deviation = pace_noise * pace_cycles(model, costs);
    return deviation * deviation;
}

double pace_doubt(const pace *model, const pace_costs *costs)
{
    double covariances[PACE_COSTS];
    return spread(model, costs, covariances) / sample_variance(model, costs);
}

/* The prices may have moved all together, or each by itself. */
static void let_drift(pace *model, double variance)
{
    for (size_t i = 0; i < PACE_COSTS; i++) {
        /* A price that no sample shows grows no less sure than it was at first. */
        const double scale = fmax(model->prices[i], 1);
        if (model->covariance[i][i] < scale * scale)
            model->covariance[i][i] += variance * scale * scale;
        for (size_t j = 0; j < PACE_COSTS; j++)
            model->covariance[i][j] += variance * model->prices[i] * model->prices[j];
    }
}

void pace_learn(pace *model, const pace_costs *costs, double cycles)
{
    /* A sample that is far off is more likely of a new phase than of noise. */
    const double predicted = pace_cycles(model, costs), surprise = cycles - predicted;
    const double deviations = log(fmax(cycles, 1) / predicted) / pace_noise;
    let_drift(model, pace_drift * pace_drift * fmax(deviations * deviations, 1));
    double covariances[PACE_COSTS];
    const double variance = spread(model, costs, covariances) + sample_variance(model, costs);
    for (size_t i = 0; i < PACE_COSTS; i++) {
        model->prices[i] = fmax(model->prices[i] + covariances[i] / variance * surprise, 0);
        for (size_t j = 0; j < PACE_COSTS; j++)
            model->covariance[i][j] -= covariances[i] * covariances[j] / variance;
    }
}
