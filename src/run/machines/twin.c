#include "run/machines/twin.h"

#include "tuning.h"

#include <math.h>
#include <stdlib.h>

twin *twin_new(const machine_config *config)
{
    twin *const made = allocate(1, sizeof *made);
    made->owned.bank = must_have(wb_bank_new());
    branch_unit_init(&made->unit, &made->owned, config);
    return made;
}

void twin_free(twin *old)
{
    if (!old)
        return;
    inventory_release(&old->owned);
    wb_bank_free(old->owned.bank);
    free(old);
}

void twin_predict(twin *own, const stretch *code, const block_table *table, const uint8_t *redirects)
{
    branch_unit_predict(&own->unit, table, code->block_ids, code->block_count, false, own->redirects);
    for (size_t i = 0; i < code->block_count; i++) {
        const int excess = (own->redirects[i] == REDIRECT_AT_EXECUTE) - (redirects[i] == REDIRECT_AT_EXECUTE);
        own->mispredictions += excess;
        own->disputes += excess != 0;
        own->btb_misses += (own->redirects[i] == REDIRECT_AT_DECODE) - (redirects[i] == REDIRECT_AT_DECODE);
    }
}

twin_verdict twin_judge(twin *own)
{
    /* By chance, the disputes would go either way. */
    const double excess = (double)own->mispredictions,
                 by_chance = deviations_by_chance * sqrt((double)own->disputes);
    const twin_verdict found = {excess, (double)own->btb_misses, fmax(fabs(excess) - by_chance, 0)};
    own->mispredictions = own->btb_misses = 0;
    own->disputes = 0;
    return found;
}
