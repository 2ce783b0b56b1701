/* Evicts the line that came in first. */
#include "model/parts.h"
#include "model/replacement/ages.h"
#include "model/replacement/ignore.h"

const wb_part part_fifo = {
    .kind = WB_REPLACEMENT,
    .name = "fifo",
    .state_size = sizeof(ages),
    .init = ages_init,
    .touch = ignore_access,
    .fill = ages_renew,
    .victim = ages_oldest,
};
