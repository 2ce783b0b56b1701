/* SMARTS (Wunderlich, Wenisch, Falsafi and Hoe): evenly spaced units from a random offset. */
#include "method.h"
#include "random.h"
#include "tuning.h"

#include <math.h>

static bool next(selector *from, wb_unit *unit)
{
    if (from->pending)
        return false;
    /* The period allows for the one detailed interval that follows functional warming, whichever warm-up is
     * in use, so that all of them measure the same units. */
    const double fraction = from->config->fraction > 0 ? from->config->fraction : usual_fraction;
    const uint64_t period =
        fraction >= 1 ? from->unit_length : (uint64_t)round((double)(from->unit_length + 1) / fraction);
    if (from->next == 0)
        from->next = random_below(&from->random, period / from->unit_length) * from->unit_length;
    *unit = (wb_unit){.first = from->next,
                      .length = from->unit_length,
                      .weight = (double)period / (double)from->unit_length};
    from->next += period;
    return true;
}

const selection_method select_smarts = {
    .name = "smarts",
    .default_warmup = WB_WARMUP_FULL,
    .knows_ahead = true,
    .unit_length = 1,
    .need = &paper_need_rule,
    .next = next,
};
