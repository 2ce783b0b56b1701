#include "mix/combination.h"

#include "run/estimates/estimates.h"
#include "tuning.h"

#include <math.h>

cpi_term cpi_term_of(const experiment *test, const trial *one, size_t design_index)
{
    const wb_estimate sampled = estimated_rate(one, design_index, CYCLES),
                      whole = estimated_cpi(test, one, design_index);
    return (cpi_term){.sampled = sampled,
                      .allowance =
                          fmax(fmax(sampled.low - whole.low, whole.high - sampled.high), 0) / sampled.value};
}

static double correlation(const cpi_term *one, const cpi_term *other)
{
    if (one == other)
        return 1;
    double sum = 0;
    for (size_t i = 0, j = 0; i < one->residual_count && j < other->residual_count;) {
        const residual left = one->residuals[i], right = other->residuals[j];
        sum += left.lap == right.lap ? left.value * right.value : 0;
        i += left.lap <= right.lap;
        j += right.lap <= left.lap;
    }
    return most_correlation * sum;
}

static double error_from(dependence part)
{
    return part.elasticity * part.on->sampled.standard_error / part.on->sampled.value;
}

wb_estimate combine(double value, const dependence *list, size_t count, double confidence, double *allowance)
{
    double variance = 0, squares = 0, unevenness = 0, cubes = 0, of_mixes = 0, of_runs_alone = 0;
    for (const dependence *part = list; part < list + count; part++) {
        const double error = error_from(*part);
        for (const dependence *other = list; other < list + count; other++)
            variance += error * error_from(*other) * correlation(part->on, other->on);
        *(part->on->residual_count ? &of_mixes : &of_runs_alone) += part->elasticity * part->on->allowance;
        if (error == 0)
            continue;
        squares += error * error;
        unevenness += pow(error, 4) / part->on->sampled.freedom;
        cubes += pow(error, 3) * part->on->sampled.skew;
    }
    /* Satterthwaite's degrees of freedom, and the skew of a sum, both as if the terms were independent. */
    wb_estimate found = {.value = value,
                         .standard_error = isnan(variance) ? NAN : value * sqrt(fmax(variance, 0))};
    if (squares > 0) {
        found.freedom = squares * squares / unevenness;
        found.skew = cubes / pow(squares, 1.5);
    }
    found = wb_estimate_at(found, confidence);
    const double allowed = fabs(of_mixes) + fabs(of_runs_alone);
    found.high += allowed * value;
    /* A wide interval goes on below on a logarithmic scale, so that it never reaches 0. */
    if (!isnan(found.low))
        found.low =
            fmax(found.low - allowed * value, fmin(least_linear_share * value, value * value / found.high));
    if (allowance)
        *allowance = allowed;
    return found;
}
