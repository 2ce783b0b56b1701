#include "support/harness.h"

#include <warmbit/sram.h>

Test(sram, first_access_to_each_entry_is_cold)
{
    wb_sram *const sram = wb_sram_new(wb_bank_new(), "table", 130, sizeof(uint32_t));
    for (int pass = 0; pass < 3; pass++)
        for (size_t i = 0; i < 130; i++)
            *(uint32_t *)wb_sram_at(sram, i) += (uint32_t)i;
    expect_equal(sram->accesses, 390);
    expect_equal(sram->cold_accesses, 130);
    expect_equal(((uint32_t *)sram->data)[129], 3 * 129);
    expect_equal((uintptr_t)sram->data % 64, 0);
}

Test(sram, cooling_keeps_the_contents_and_erasing_does_not)
{
    wb_sram *const sram = wb_sram_new(wb_bank_new(), "table", 70, 1);
    *(char *)wb_sram_at(sram, 69) = 7;
    wb_sram_cool(sram);
    cr_expect(!wb_sram_touch(sram, 69) && wb_sram_touch(sram, 69));
    expect_equal(((char *)sram->data)[69], 7);
    wb_sram_trust(sram);
    cr_expect(wb_sram_touch(sram, 3));
    wb_sram_erase(sram);
    cr_expect(!wb_sram_touch(sram, 3));
    expect_equal(((char *)sram->data)[69], 0);
}

Test(sram, a_bank_lists_its_arrays_and_refuses_impossible_ones)
{
    wb_bank *const bank = wb_bank_new();
    char name[] = "first";
    wb_sram_new(bank, name, 1, 1);
    name[0] = 'x';
    cr_expect(!wb_sram_new(bank, "empty", 0, 4) && !wb_sram_new(bank, "huge", SIZE_MAX / 2, 16) &&
              !wb_sram_new(NULL, "lost", 1, 1));
    expect_equal(wb_bank_count(bank), 1);
    cr_expect_str_eq(wb_bank_get(bank, 0)->name, "first");
    cr_expect_null(wb_bank_get(bank, 1));
    wb_bank_free(bank);
}
