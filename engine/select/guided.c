/* Guided sampling: Transparent Sampling whose start probability follows the host's guess of recent cost, and
 * whose samples begin with a replay. */
#include "../method.h"

#include <math.h>

/* The replay has restored the large structures. What is left to warm is small and quick, and a predictor
 * that is still cold is better served by a longer replay than by detailed simulation. */
static const need_rule after_replay = {.window = 2, .threshold = 0.99, .cap = 4};

static bool next(selector *from, wb_unit *unit)
{
    /* The bounds keep every weight within reach of the others when the guess is poor. */
    return draw_unit(from, fmin(fmax(from->emphasis, 0.25), 8), unit);
}

const selection_method select_guided = {
    .name = "guided",
    .default_warmup = WB_WARMUP_ADAPTIVE,
    .replays = true,
    .unit_length = 3,
    .need = &after_replay,
    .next = next,
};
