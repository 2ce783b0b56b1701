/* Random cluster sampling (Conte, Hirsch and Menezes): n clusters of one size, each as likely as any other.
 */
#include "random.h"
#include "method.h"

#include <warmbit/profile.h>

size_t wb_random_units(uint64_t intervals, uint64_t length, size_t count, uint64_t seed, wb_unit *units)
{
    if (length == 0)
        return 0;
    const uint64_t places = (intervals + length - 1) / length;
    if (count > places)
        count = places;
    /* Each place is taken with the chance that it is one of those still wanted. */
    size_t chosen = 0;
    for (uint64_t place = 0; chosen < count; place++)
        if (random_below(&seed, places - place) < count - chosen)
            units[chosen++] = (wb_unit){
                .first = place * length, .length = length, .weight = (double)places / (double)count};
    return count;
}

const selection_method select_random = {
    .name = "random",
    .default_warmup = WB_WARMUP_FULL,
    .takes_units = true,
    .knows_ahead = true,
    .need = &paper_need_rule,
    .next = next_given_unit,
};
