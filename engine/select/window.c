/* Skip, then simulate one stretch. */
#include "method.h"

bool next_given_unit(selector *from, wb_unit *unit)
{
    if (from->pending || from->next >= from->config->unit_count)
        return false;
    *unit = from->config->units[from->next++];
    return true;
}

const selection_method select_window = {
    .name = "window",
    .default_warmup = WB_WARMUP_FULL,
    .inference = INFER_FROM_WEIGHTS,
    .takes_units = true,
    .knows_ahead = true,
    .need = &paper_need_rule,
    .next = next_given_unit,
};
