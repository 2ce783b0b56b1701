/* Confidence intervals, tests, and the fraction that an interval's width calls for. */
#include <warmbit/engine.h>

#include "tuning.h"

#include <gsl/gsl_cdf.h>
#include <math.h>

wb_estimate wb_estimate_at(wb_estimate estimate, double confidence)
{
    estimate.low = estimate.high = estimate.standard_error == 0 ? estimate.value : NAN;
    if (!(estimate.standard_error > 0 && estimate.freedom >= 1 && confidence > 0 && confidence < 1))
        return estimate;
    const double tail = (1 - confidence) / 2;
    const double t = gsl_cdf_tdist_Qinv(tail, estimate.freedom);
    /* Cornish-Fisher: with a long tail to one side, most samples fall short on that side. Only that side is
     * moved, since the skew is itself a rough estimate. */
    const double z = gsl_cdf_ugaussian_Qinv(tail);
    const double shift = estimate.skew * (2 * z * z + 1) / 6;
    estimate.low = estimate.value - (t - fmin(shift, 0)) * estimate.standard_error;
    estimate.high = estimate.value + (t + fmax(shift, 0)) * estimate.standard_error;
    return estimate;
}

double wb_estimate_p_value(wb_estimate estimate, double value)
{
    const double distance = fabs(estimate.value - value);
    if (estimate.standard_error == 0)
        return distance > 0 ? 0 : 1;
    if (!(estimate.standard_error > 0 && estimate.freedom >= 1 && isfinite(distance)))
        return NAN;
    return 2 * gsl_cdf_tdist_Q(distance / estimate.standard_error, estimate.freedom);
}

double wb_next_fraction(double fraction, size_t samples, double half_width, double target)
{
    /* The width falls with the root of the number of samples. */
    const double factor = isnan(half_width)
                              ? next_round_samples / fmax((double)samples, 1)
                              : next_round_margin * (half_width / target) * (half_width / target);
    const double next = fraction * fmax(factor, next_round_margin);
    return next > 0 && next < most_sampled_fraction ? next : 1;
}
