#include <warmbit/profile.h>

#include <math.h>

void wb_mpki_weights(const double *mpki, size_t policies, size_t samples, double *weights)
{
    double total = 0;
    for (size_t i = 0; i < samples; i++) {
        weights[i] = 0;
        for (size_t policy = 0; policy < policies; policy++)
            weights[i] = fmax(weights[i], mpki[policy * samples + i]);
        total += weights[i];
    }
    for (size_t i = 0; i < samples; i++)
        weights[i] = total > 0 ? weights[i] / total : 1 / (double)samples;
}

static int compare(double one, double other)
{
    return (one > other) - (one < other);
}

size_t wb_order_changes(const double *truth, const double *estimates, size_t count)
{
    size_t changes = 0;
    for (size_t i = 0; i < count; i++)
        for (size_t j = 0; j < i; j++)
            changes += compare(truth[i], truth[j]) != compare(estimates[i], estimates[j]);
    return changes;
}

double wb_closeness(const double *truth, const double *estimates, size_t count)
{
    double sum = 0;
    for (size_t i = 0; i < count; i++)
        sum += truth[i] == estimates[i] ? 0 : fabs((truth[i] - estimates[i]) / truth[i]);
    return sum;
}
