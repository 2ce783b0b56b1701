#include "select/transparent.h"
#include "support/harness.h"

enum { SRAMS = 3, LONGEST = 300, ENTRIES = 64 };

/* Adds the window up afresh each time. */
static bool naively_warm(access_count history[][SRAMS], size_t count, const need_rule *rule)
{
    for (size_t s = 0; s < SRAMS; s++) {
        double all = 0, cold = 0;
        for (size_t i = count > rule->window ? count - rule->window : 0; i < count; i++) {
            all += (double)history[i][s].all;
            cold += (double)history[i][s].cold;
        }
        if (all > 0 && 1 - cold / all < rule->threshold)
            return false;
    }
    return true;
}

static size_t one_need(need_meter *meter, const wb_bank *bank, uint64_t *random)
{
    access_count history[LONGEST][SRAMS] = {0};
    bool seen[SRAMS][ENTRIES] = {0};
    for (size_t s = 0; s < SRAMS; s++)
        wb_sram_cool(wb_bank_get(bank, s));
    need_begin(meter);
    size_t elapsed = 0;
    while (meter->learning) {
        for (uint32_t n = next_random(random) % 30; n > 0; n--) {
            const size_t s = next_random(random) % SRAMS, entry = next_random(random) % (ENTRIES >> s);
            history[elapsed][s].all++;
            history[elapsed][s].cold += !seen[s][entry];
            seen[s][entry] = true;
            wb_sram_touch(wb_bank_get(bank, s), entry);
        }
        need_advance(meter);
        elapsed++;
        cr_assert(meter->learning ==
                  (!naively_warm(history, elapsed, &meter->rule) && elapsed < meter->rule.cap));
    }
    return elapsed;
}

Test(need, agrees_with_a_naive_window)
{
    for (uint64_t seed = 1; seed <= 20; seed++) {
        uint64_t random = seed;
        wb_bank *const bank = wb_bank_new();
        for (size_t s = 0; s < SRAMS; s++)
            wb_sram_new(bank, "table", ENTRIES, 1);
        const need_rule rule = {1 + next_random(&random) % 40, 0.8 + 0.2 * next_share(&random),
                                20 + next_random(&random) % 200};
        need_meter meter;
        cr_assert(need_init(&meter, &rule, bank));
        double total = 0;
        for (int sample = 0; sample < 4; sample++)
            total += (double)one_need(&meter, bank, &random);
        expect_equal(need_mean(&meter), round(total / 4));
    }
}
