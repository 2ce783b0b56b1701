/* Dynamic RRIP: a few sets always insert statically and a few bimodally, and the rest follow whichever group
 * misses less. */
#include "model/parts/parts.h"
#include "model/replacement/rrip.h"

enum { LEADERS = 32, LEAST_SPACING = 8, LEAST_PSEL = -511, MOST_PSEL = 512 };

typedef enum role { FOLLOWS, LEADS_STATIC, LEADS_BIMODAL } role;

typedef struct duel {
    rrip lines;
    wb_sram *psel; /* Misses of the static leaders less those of the bimodal ones */
    uint32_t spacing;
} duel;

static const char *init(void *state, const wb_context *context)
{
    duel *const sets = state;
    sets->psel = context->sram(context, "psel", 1, sizeof(int16_t), 10);
    sets->spacing = context->sets < LEAST_SPACING             ? context->sets
                    : context->sets / LEADERS < LEAST_SPACING ? LEAST_SPACING
                                                              : context->sets / LEADERS;
    return rrip_init(state, context);
}

/* The leaders' place moves from one group of sets to the next, so that no stride hits only them. */
static role role_of(const duel *sets, uint32_t set)
{
    const uint32_t place = (set + set / sets->spacing) % sets->spacing;
    return place == 0 ? LEADS_STATIC : place == sets->spacing / 2 ? LEADS_BIMODAL : FOLLOWS;
}

static void count_miss(const duel *sets, role its)
{
    int16_t *const psel = wb_sram_at(sets->psel, 0);
    *psel = (int16_t)(*psel + (its == LEADS_STATIC && *psel < MOST_PSEL) -
                      (its == LEADS_BIMODAL && *psel > LEAST_PSEL));
}

static void miss(void *state, const wb_cache_access *access)
{
    count_miss(state, role_of(state, access->set));
}

static void fill(void *state, const wb_cache_access *access, uint32_t way)
{
    duel *const sets = state;
    const role its = role_of(sets, access->set);
    if (access->kind != WB_WRITEBACK)
        count_miss(sets, its);
    const int16_t psel = *(const int16_t *)wb_sram_at(sets->psel, 0);
    const bool bimodal = its == FOLLOWS ? psel > 0 : its == LEADS_BIMODAL;
    *rrip_rrpv(state, access, way) = rrip_returns_from_hit(access) ? RRIP_NEAR
                                     : bimodal                     ? rrip_bimodal_rrpv(&sets->lines)
                                                                   : RRIP_LONG;
}

const wb_policy part_drrip = {.about = {WB_POLICY, .name = "drrip", .state_size = sizeof(duel), .init = init},
                              .hit = rrip_promote,
                              .victim = rrip_victim,
                              .fill = fill,
                              .ignores_pc = true,
                              .miss = miss};
