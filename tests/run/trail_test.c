/* Where code after a gap is joined to code before it. */
#include "run/select/trail.h"

#include <criterion/criterion.h>

enum { RING = 1 << 15, PERIOD = 100, RARE_ID = 1000 };

static uint32_t ring[RING];
static trail kept;

/* A loop whose block at position p is p modulo its period. */
static block_range loop(uint64_t start, uint64_t end)
{
    for (uint64_t position = end > RING ? end - RING : 0; position < end; position++)
        ring[position % RING] = (uint32_t)(position % PERIOD);
    return (block_range){ring, RING, start, end};
}

Test(trail, a_loop_goes_on_at_the_same_point_of_a_round)
{
    trail_keep(&kept, loop(RING + 7, RING + 5000));
    const uint64_t start = 5 * RING - 300;
    const junction found = trail_join(&kept, loop(start, start + 3000));
    cr_expect(found.bridge == 0 && found.matched == TRAIL_SEEN_BLOCKS);
    cr_expect(found.position % PERIOD == (RING + 7) % PERIOD);
    cr_expect(found.position >= start + TRAIL_SEEN_BLOCKS &&
              found.position < start + TRAIL_SEEN_BLOCKS + PERIOD);
}

Test(trail, predictors_that_stopped_in_rare_code_go_on_to_common_code)
{
    const block_range before = loop(2000, 2900);
    ring[1999] = RARE_ID;
    trail_keep(&kept, before);
    const junction found = trail_join(&kept, loop(100000, 103000));
    cr_expect(found.bridge > 0 && found.bridge <= 900 && found.matched == found.bridge);
    cr_expect(found.position % PERIOD == (2000 + found.bridge) % PERIOD);
}

Test(trail, other_code_is_given_from_its_start)
{
    for (size_t i = 0; i < RING; i++)
        ring[i] = RARE_ID;
    trail_keep(&kept, (block_range){ring, RING, 2000, 2900});
    const junction found = trail_join(&kept, loop(100000, 103000));
    cr_expect(found.matched == 0 && found.bridge == 0 && found.position == 100000);
}

Test(trail, a_gap_at_the_start_of_the_run_has_nothing_to_join)
{
    trail_keep(&kept, loop(0, 0));
    const junction found = trail_join(&kept, loop(100000, 103000));
    cr_expect(found.matched == 0 && found.position == 100000);
}
