/* Dynamic RRIP: a few sets always insert statically and a few bimodally, and the rest follow whichever group
 * misses less. */
#include "model/parts.h"
#include "model/replacement/rrip.h"

enum { LEADERS = 32, LEAST_SPACING = 8, SCORE_LIMIT = 512 };

typedef struct duel {
    rrip lines;
    wb_sram *score; /* Misses of the static leaders less those of the bimodal ones */
    uint32_t spacing;
} duel;

static const char *init(void *state, const wb_setup *setup)
{
    duel *const sets = state;
    sets->score = setup->sram(setup, "score", 1, sizeof(int16_t));
    sets->spacing = setup->sets / LEADERS > LEAST_SPACING ? setup->sets / LEADERS : LEAST_SPACING;
    return rrip_init(state, setup);
}

static void fill(void *state, const wb_access *access, uint32_t way)
{
    duel *const sets = state;
    int16_t *const score = wb_sram_at(sets->score, 0);
    /* The leaders' place moves from one group of sets to the next, so that no stride hits only them. */
    const uint32_t place = (access->set + access->set / sets->spacing) % sets->spacing;
    const bool leads_static = place == 0, leads_bimodal = place == sets->spacing / 2;
    if (access->kind != WB_WRITEBACK)
        *score = (int16_t)(*score + (leads_static && *score < SCORE_LIMIT) -
                           (leads_bimodal && *score > -SCORE_LIMIT));
    const bool bimodal = leads_bimodal || (!leads_static && *score > 0);
    *rrip_guess(state, access, way) = bimodal ? rrip_bimodal_guess(&sets->lines) : RRIP_LONG;
}

const wb_part part_drrip = {
    .kind = WB_REPLACEMENT,
    .name = "drrip",
    .state_size = sizeof(duel),
    .init = init,
    .touch = rrip_promote,
    .fill = fill,
    .victim = rrip_victim,
};
