#include "estimate/spread.h"

#include <math.h>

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

static double term_at(const wb_terms *own, const double *others, size_t index)
{
    return own->values[index] - (others ? others[index] : 0);
}

/* Each drawn window has a stratum of its own, so what neighbours share is no error: their terms shrink to the
 * size that their successive differences show. */
static double shrinking_of_windows(const wb_terms *own, const double *others)
{
    double squares = 0, differences = 0, last = 0;
    for (size_t i = own->count - own->drawn_windows; i < own->count; i++) {
        const double term = term_at(own, others, i);
        squares += term * term;
        differences += (term - last) * (term - last) / 2;
        last = term;
    }
    return own->drawn_windows < WB_MIN_SAMPLES ? 1 : sqrt(fmin((differences + last * last / 2) / squares, 1));
}

wb_estimate estimate_with_spread(double value, const wb_terms *own, const double *others, double scale)
{
    const double shrinking = shrinking_of_windows(own, others);
    moments sums = {.second = pow(scale * hypot(own->unmeasured, own->unseen), 2)};
    for (size_t i = 0; i < own->count; i++)
        add_term(&sums,
                 scale * term_at(own, others, i) * (i < own->count - own->drawn_windows ? 1 : shrinking));
    /* Satterthwaite: a variance that rests on a few large terms is itself uncertain. Normal terms have a
     * fourth moment of 3, for which this gives the number of samples. A single term gives 2, the least. */
    const double unevenness = sums.fourth / (sums.second * sums.second) - 1 / fmax((double)own->samples, 1);
    return (wb_estimate){.value = value,
                         .low = NAN,
                         .high = NAN,
                         .standard_error = sqrt(sums.second),
                         .freedom = fmax(fmin(2 / fmax(unevenness, 1e-12), own->freedom), 2),
                         .skew = sums.second > 0 ? sums.third / pow(sums.second, 1.5) : 0};
}

wb_status wb_terms_ratio(const wb_terms *numerator, const wb_terms *denominator, wb_estimate *estimate)
{
    if (!numerator || !estimate || numerator->samples > numerator->count ||
        numerator->drawn_windows > numerator->count - numerator->samples)
        return WB_BAD_ARGUMENT;
    wb_terms both = *numerator;
    if (denominator) {
        if (denominator->count != both.count || denominator->samples != both.samples ||
            denominator->drawn_windows != both.drawn_windows)
            return WB_BAD_ARGUMENT;
        both.rate /= denominator->rate;
        both.freedom = fmin(both.freedom, denominator->freedom);
        both.unmeasured = fmax(both.unmeasured, denominator->unmeasured);
    }
    *estimate = (wb_estimate){
        .value = isfinite(both.rate) ? both.rate : NAN, .low = NAN, .high = NAN, .standard_error = NAN};
    if (isfinite(both.rate) && both.freedom > 0)
        *estimate =
            estimate_with_spread(both.rate, &both, denominator ? denominator->values : NULL, both.rate);
    return WB_OK;
}
