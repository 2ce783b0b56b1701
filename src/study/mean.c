/* On a logarithmic scale. A warm-up errs the same way on every workload, so allowances add up in full. All
 * jobs have one seed, so alike workloads may draw the same samples: their sampling errors add up in full too,
 * and only those of unlike workloads in quadrature. */
#include "study/mean.h"

#include "base/memory.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

static const char *file_name(const char *path)
{
    return strrchr(path, '/') ? strrchr(path, '/') + 1 : path;
}

static bool is_near(double one, double other)
{
    return fabs(one - other) <= 0.01 * one;
}

/* Runs of one program, or of what looks like one under two names. */
static bool are_alike(const mean_term *one, const mean_term *other)
{
    return !strcmp(file_name(one->program), file_name(other->program)) ||
           (is_near(one->instructions, other->instructions) && is_near(one->cpi, other->cpi));
}

/* The sum of the terms' distances to one end of their intervals. */
static double joint_distance(const mean_term *terms, size_t count, const size_t *families, bool upward)
{
    double *const sampling = allocate(count + 1, sizeof *sampling), shared = 0, squares = 0;
    for (size_t i = 0; i < count; i++) {
        const wb_estimate own = terms[i].speedup;
        const double distance = log(upward ? own.high / own.value : own.value / own.low);
        const double allowance = fmin(terms[i].allowance, distance); /* All of it, if unknown */
        shared += allowance;
        sampling[families[i]] += distance - allowance;
    }
    for (size_t i = 0; i < count; i++)
        squares += sampling[i] * sampling[i];
    free(sampling);
    return shared + sqrt(squares);
}

wb_estimate geometric_mean(const mean_term *terms, size_t count)
{
    size_t *const families = allocate(count + 1, sizeof *families);
    double sum = 0;
    for (size_t i = 0; i < count; i++) {
        size_t first = 0;
        while (!are_alike(&terms[first], &terms[i]))
            first++;
        families[i] = first == i ? i : families[first];
        sum += log(terms[i].speedup.value);
    }
    const double n = (double)count;
    const wb_estimate mean = {.value = exp(sum / n),
                              .low = exp((sum - joint_distance(terms, count, families, false)) / n),
                              .high = exp((sum + joint_distance(terms, count, families, true)) / n)};
    free(families);
    return mean;
}
