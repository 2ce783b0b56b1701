/* Dynamic RRIP: a few sets always insert statically and a few bimodally, and the rest follow whichever group
 * misses less. */
#include "model/parts/parts.h"
#include "model/replacement/rrip.h"

enum { LEADERS = 32, LEAST_SPACING = 8, PSEL_LIMIT = 512 };

typedef struct duel {
    rrip lines;
    wb_sram *psel; /* Misses of the static leaders less those of the bimodal ones */
    uint32_t spacing;
} duel;

static const char *init(void *state, const wb_context *context)
{
    duel *const sets = state;
    sets->psel = context->sram(context, "psel", 1, sizeof(int16_t), 11);
    sets->spacing = context->sets / LEADERS > LEAST_SPACING ? context->sets / LEADERS : LEAST_SPACING;
    return rrip_init(state, context);
}

static void fill(void *state, const wb_cache_access *access, uint32_t way)
{
    duel *const sets = state;
    int16_t *const psel = wb_sram_at(sets->psel, 0);
    /* The leaders' place moves from one group of sets to the next, so that no stride hits only them. */
    const uint32_t place = (access->set + access->set / sets->spacing) % sets->spacing;
    const bool leads_static = place == 0, leads_bimodal = place == sets->spacing / 2;
    if (access->kind != WB_WRITEBACK)
        *psel =
            (int16_t)(*psel + (leads_static && *psel < PSEL_LIMIT) - (leads_bimodal && *psel > -PSEL_LIMIT));
    const bool bimodal = leads_bimodal || (!leads_static && *psel > 0);
    *rrip_rrpv(state, access, way) = bimodal ? rrip_bimodal_rrpv(&sets->lines) : RRIP_LONG;
}

const wb_policy part_drrip = {.about = {WB_POLICY, .name = "drrip", .state_size = sizeof(duel), .init = init},
                              .hit = rrip_promote,
                              .victim = rrip_victim,
                              .fill = fill, .ignores_pc = true};
