#include "windows/unrest.h"

#include <math.h>
#include <string.h>

/* About as many segments as the shortest window has. */
enum { BATCH = 4 };

/* What each batch, and each window, counts for in the moving means. */
static const double batch_gain = 1.0 / 32, window_gain = 0.15;
/* Other code may cost more or less than it seems to. A change in a bucket's share counts as this many times
 * that change in cost. */
static const double code_scale = 2;
/* Glimpses are never noisier than the first of these, so a lone costly segment is no noise. The second lets
 * it be forgotten. */
static const double most_noise = 0.1, most_variance = 4;

/* Neighbouring glimpses differ by chance, so only what batches differ by beyond that counts. */
static void end_batch(glimpsed_unrest *unrest)
{
    if (unrest->segments == BATCH)
        memcpy(unrest->recent, unrest->batch, sizeof unrest->recent);
    double squares = 0;
    for (size_t i = 0; i < UNREST_TRAITS; i++) {
        const double change = unrest->batch[i] - unrest->recent[i];
        squares += change * change;
        unrest->recent[i] += batch_gain * change;
        unrest->batch[i] = 0;
    }
    const double variance = fmin(squares, most_variance) - fmin(unrest->batch_noise, most_noise);
    unrest->variance += batch_gain * (variance - unrest->variance);
    unrest->batch_noise = 0;
}

void unrest_note_glimpse(glimpsed_unrest *unrest, double cost, const double code_shares[WB_CODE_BUCKETS])
{
    for (size_t i = 0; i < UNREST_TRAITS; i++) {
        const double trait = i ? code_scale * code_shares[i - 1] : cost, step = trait - unrest->last[i];
        if (unrest->segments % BATCH)
            unrest->batch_noise += step * step / (2 * (BATCH - 1) * BATCH);
        unrest->batch[i] += trait / BATCH;
        unrest->last[i] = trait;
    }
    if (++unrest->segments % BATCH == 0)
        end_batch(unrest);
}

static void end_window(described_unrest *unrest)
{
    const double mean = unrest->cost / unrest->segments;
    if (unrest->last_mean > 0) {
        const double change = 2 * (mean - unrest->last_mean) / (mean + unrest->last_mean);
        unrest->variance += window_gain * (change * change / 2 - unrest->variance);
    }
    unrest->last_mean = mean;
    unrest->cost = unrest->segments = 0;
}

void unrest_note_open_segment(described_unrest *unrest, uint64_t window, double cost)
{
    if (window != unrest->window && unrest->segments > 0)
        end_window(unrest);
    unrest->window = window;
    unrest->cost += cost;
    unrest->segments++;
}
