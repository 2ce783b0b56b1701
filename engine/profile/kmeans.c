#include "profile/kmeans.h"

#include "random.h"

#include <math.h>
#include <stdbool.h>
#include <string.h>

enum { MAX_ROUNDS = 100 };

double squared_distance(const point *one, const point *other)
{
    double sum = 0;
    for (size_t d = 0; d < DIMENSIONS; d++)
        sum += (one->at[d] - other->at[d]) * (one->at[d] - other->at[d]);
    return sum;
}

/* Returns whether any point changed its cluster. */
static bool assign(const point *points, size_t count, clustering *result)
{
    bool changed = false;
    result->distortion = 0;
    memset(result->sizes, 0, result->k * sizeof(size_t));
    for (size_t i = 0; i < count; i++) {
        uint32_t nearest = 0;
        double least = INFINITY;
        for (uint32_t c = 0; c < result->k; c++) {
            const double distance = squared_distance(&points[i], &result->centres[c]);
            nearest = distance < least ? c : nearest;
            least = distance < least ? distance : least;
        }
        changed |= result->labels[i] != nearest;
        result->labels[i] = nearest;
        result->sizes[nearest]++;
        result->distortion += least;
    }
    return changed;
}

static void move_centres(const point *points, size_t count, clustering *result)
{
    for (size_t c = 0; c < result->k; c++)
        if (result->sizes[c])
            result->centres[c] = (point){{0}};
    for (size_t i = 0; i < count; i++)
        for (size_t d = 0; d < DIMENSIONS; d++)
            result->centres[result->labels[i]].at[d] +=
                points[i].at[d] / (double)result->sizes[result->labels[i]];
}

void kmeans(const point *points, size_t count, uint64_t seed, clustering *result)
{
    for (size_t i = 0, chosen = 0; chosen < result->k; i++)
        if (random_below(&seed, count - i) < result->k - chosen)
            result->centres[chosen++] = points[i];
    assign(points, count, result);
    for (int round = 0; round < MAX_ROUNDS; round++) {
        move_centres(points, count, result);
        if (!assign(points, count, result))
            break;
    }
}

double kmeans_score(const clustering *result, size_t count)
{
    const double n = (double)count, k = (double)result->k, pi = acos(-1);
    /* The floor keeps vectors that differ only by rounding from looking like phases. */
    const double variance = fmax(result->distortion / (DIMENSIONS * n), 1e-12);
    double likelihood = -n * DIMENSIONS / 2 * (log(2 * pi * variance) + 1);
    for (size_t c = 0; c < result->k; c++)
        if (result->sizes[c])
            likelihood += (double)result->sizes[c] * log((double)result->sizes[c] / n);
    return likelihood - k * (DIMENSIONS + 1) / 2 * log(n);
}
