#include "base/quantity.h"
#include "base/words.h"
#include "support/harness.h"

Test(quantity, sizes_in_every_spelling)
{
    static const char *const spellings[] = {
        "65536", "64K", "64k", "64 KB", "64KiB", "64 kib", "0.0625M", " 65_536 bytes ", "+64kB"};
    failure why;
    uint64_t value;
    for (size_t i = 0; i < COUNT_OF(spellings); i++)
        cr_expect(parse_quantity(spellings[i], QUANTITY_BYTES, 0, UINT32_MAX, &value, &why) && value == 65536,
                  "%s", spellings[i]);
    cr_expect(parse_quantity("1.5M", QUANTITY_COUNT, 0, UINT32_MAX, &value, &why) && value == 1500000);
    cr_expect(parse_quantity("2e9", QUANTITY_COUNT, 0, UINT32_MAX, &value, &why) && value == 2000000000);
    cr_expect(parse_quantity("4K", QUANTITY_ENTRIES, 0, UINT32_MAX, &value, &why) && value == 4096);
    cr_expect_str_eq(format_bytes(3 << 20).text, "3M");
}

Test(quantity, bad_numbers_say_what_is_wrong)
{
    static const char *const cases[][2] = {
        {"1,024", "ambiguous"},    {"1.024", "ambiguous"}, {"-4", "negative"},
        {"64 Q", "unknown unit"},  {"", "not a number"},   {"nan", "not a number"},
        {"1e400", "out of range"}, {"5G", "out of range"}, {"1.5", "whole number"},
        {"0x40", "unknown unit"},
    };
    for (size_t i = 0; i < COUNT_OF(cases); i++) {
        failure why = {0};
        uint64_t value;
        cr_expect(!parse_quantity(cases[i][0], QUANTITY_BYTES, 0, UINT32_MAX, &value, &why));
        expect_contains(why.text, cases[i][1]);
    }
}

Test(quantity, shares)
{
    failure why;
    double share;
    cr_expect(parse_share("1%", &share, &why) && share == 0.01);
    cr_expect(parse_share("0.01", &share, &why) && share == 0.01);
    cr_expect(parse_share("100 %", &share, &why) && share == 1);
    cr_expect(!parse_share("1", &share, &why) && strstr(why.text, "ambiguous"));
    cr_expect(!parse_share("0", &share, &why) && !parse_share("101%", &share, &why) &&
              !parse_share("1%%", &share, &why));
}

Test(words, split_as_a_shell_would_without_expanding)
{
    static const char *const expected[] = {"a", "b  c", "d\"$e\\f", "", "g h", "|", "$HOME*", "it's"};
    text_list words = {0};
    failure why;
    cr_assert(split_words(" a 'b  c'\t\"d\\\"\\$e\\f\" '' g\\ h | $HOME* it\"'\"s", &words, &why));
    cr_assert(words.count == COUNT_OF(expected));
    for (size_t i = 0; i < words.count; i++)
        cr_expect_str_eq(words.items[i], expected[i]);
    cr_expect(!split_words("echo 'open", &words, &why));
}
