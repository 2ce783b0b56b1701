/* No prefetcher. A cache makes no call when there is no function. */
#include "model/parts.h"

const wb_part part_none = {.kind = WB_PREFETCHER, .name = "none"};
