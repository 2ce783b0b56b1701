/* Every interval is measured. */
#include "method.h"

static bool next(selector *from, wb_unit *unit)
{
    if (from->next > from->now)
        return false;
    /* Units lengthen with the run, so that their number grows only with its logarithm. */
    *unit = (wb_unit){.first = from->next, .length = 1 + from->next / 256, .weight = 1};
    from->next += unit->length;
    return true;
}

const selection_method select_full = {
    .name = "full",
    .default_warmup = WB_WARMUP_STALE,
    .is_exhaustive = true,
    .unit_length = 1,
    .need = &paper_need_rule,
    .next = next,
};
