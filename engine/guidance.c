#include "guidance.h"

#include <math.h>

enum { RECENT_INTERVALS = 4 };

void guidance_add(guidance *guide, double cost, bool measured)
{
    guide->recent = guide->count ? guide->recent + (cost - guide->recent) / RECENT_INTERVALS : cost;
    guide->total += cost;
    guide->count++;
    int octave = ilogb(cost) + COST_OCTAVES / 4;
    octave = octave < 0 ? 0 : octave >= COST_OCTAVES ? COST_OCTAVES - 1 : octave;
    guide->by_octave[octave] += cost;
    if (measured && octave > guide->highest_measured)
        guide->highest_measured = octave;
}

double guidance_emphasis(const guidance *guide)
{
    return guide->count ? guide->recent * (double)guide->count / guide->total : 1;
}

double guidance_unlike_share(const guidance *guide)
{
    double unlike = 0;
    for (int octave = guide->highest_measured + 1; octave < COST_OCTAVES; octave++)
        unlike += guide->by_octave[octave];
    return guide->count ? unlike / guide->total : 0;
}
