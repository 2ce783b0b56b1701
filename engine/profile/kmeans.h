/* k-means in the few dimensions that basic-block vectors are projected to. */
#ifndef ENGINE_PROFILE_KMEANS_H
#define ENGINE_PROFILE_KMEANS_H

#include <stddef.h>
#include <stdint.h>

enum { DIMENSIONS = 15 };

typedef struct point {
    double at[DIMENSIONS];
} point;

/* The caller provides the arrays: `k` centres and sizes, and a label per point. */
typedef struct clustering {
    size_t k;
    point *centres;
    size_t *sizes;
    uint32_t *labels;
    double distortion; /* The sum of squared distances to the centres */
} clustering;

double squared_distance(const point *one, const point *other);
/* Starts from points drawn at random. A cluster may end up empty. */
void kmeans(const point *points, size_t count, uint64_t seed, clustering *result);
/* The Bayesian information criterion for spherical Gaussians of one variance (Pelleg and Moore). */
double kmeans_score(const clustering *result, size_t count);

#endif
