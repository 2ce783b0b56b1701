#include "support/harness.h"

SCRATCH_SUITE(cachegrind);

static double count_after(const char *text, const char *label)
{
    const char *digits = strstr(text, label);
    cr_assert(digits, "no '%s' in: %s", label, text);
    double count = 0;
    for (digits += strcspn(digits + strlen(label), "0123456789") + strlen(label);
         strchr("0123456789,", *digits); digits++)
        count = *digits == ',' ? count : 10 * count + (*digits - '0');
    return count;
}

/* With its default of chasing branches, Cachegrind also counts instructions that Valgrind runs on
 * speculation. */
static void expect_agreement(const char *program)
{
    /* Cachegrind counts each round of a rep instruction, so libc is kept from using them. */
    setenv("GLIBC_TUNABLES",
           "glibc.cpu.x86_rep_movsb_threshold=1000000000:glibc.cpu.x86_rep_stosb_threshold=1000000000", 1);
    output_of("seq 25000 | sed 's/.*/& squared is &&/' >input");
    const ran peer = shell(
        "valgrind --tool=cachegrind --cache-sim=yes --vex-guest-chase=no --I1=32768,8,64 --D1=49152,12,64 "
        "--LL=2097152,16,64 --cachegrind-out-file=counts %s",
        program);
    const json_t *const run = result_of("run", "--method full -- %s", program);
    expect_within(number(run, "instructions"), count_after(peer.err, " refs:"), 0.005);
    expect_within(number(run, "structures/l1d/mpki/estimate") * number(run, "instructions") / 1000,
                  count_after(peer.err, "D1  misses:"), 0.05);
    cr_expect(number(run, "mix/unclassified") < 1e-4 * number(run, "instructions"));
}

Test(cachegrind, gzip)
{
    expect_agreement("gzip -1 -c input");
}

Test(cachegrind, sort)
{
    expect_agreement("sort --parallel=1 -r input");
}
