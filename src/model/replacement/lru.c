/* Evicts the line that was used longest ago. */
#include "model/parts.h"
#include "model/replacement/ages.h"

const wb_part part_lru = {
    .kind = WB_REPLACEMENT,
    .name = "lru",
    .state_size = sizeof(ages),
    .init = ages_init,
    .touch = ages_renew,
    .fill = ages_renew,
    .victim = ages_oldest,
};
