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

static void add_weighted(wb_estimate *sum, wb_estimate added, double share)
{
    sum->value += share * added.value;
    sum->low += share * added.low;
    sum->high += share * added.high;
}

/* Slices of one program are alike, so their errors add up in full. Each one's speed-up counts by its share of
 * the cycles, and the error of its CPI as far as that share differs between the machines. */
slice_term combine_slices(const slice_term *slices, size_t count)
{
    slice_term all = {0};
    for (size_t i = 0; i < count; i++)
        all.weight += slices[i].weight;
    for (size_t i = 0; i < count; i++) {
        add_weighted(&all.baseline_cpi, slices[i].baseline_cpi, slices[i].weight / all.weight);
        add_weighted(&all.cpi, slices[i].cpi, slices[i].weight / all.weight);
    }
    double below = 0, above = 0;
    for (const slice_term *one = slices; one < slices + count; one++) {
        const double share = one->weight / all.weight * one->cpi.value / all.cpi.value;
        const double shift =
            fabs(share - one->weight / all.weight * one->baseline_cpi.value / all.baseline_cpi.value);
        const double of_cpi =
            shift ? shift * (one->baseline_cpi.high - one->baseline_cpi.low) / 2 / one->baseline_cpi.value
                  : 0;
        below += share * log(one->speedup.value / one->speedup.low) + of_cpi;
        above += share * log(one->speedup.high / one->speedup.value) + of_cpi;
        all.allowance += share * one->allowance;
    }
    const double speedup = all.baseline_cpi.value / all.cpi.value;
    all.speedup = (wb_estimate){.value = speedup, .low = speedup * exp(-below), .high = speedup * exp(above)};
    return all;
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
