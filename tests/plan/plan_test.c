#include "support/harness.h"
#include "support/traces.h"

SCRATCH_SUITE(plan);

Test(plan, profiled_warm_ups_have_the_lengths_that_the_loop_calls_for)
{
    /* Each line comes back after 8,000 instructions, which is 80 intervals; everything else within one. */
    write_loop_trace("t", false, 20000, 2000);
    output_of("warmbit profile --output plan --interval 100 --method window --window-start 50000 --unit 1000 "
              "--trace t");
    const json_t *const result =
        result_of("validate", "--plan plan --warmup mrrl:99%%,mrrl:50%%,blrl:90%%,mse:95%%,cold --trace t");
    /* One interval of each lead is detailed. Of the window's 251 lines, the 226th nearest was used 79 before
     * it. */
    expect_equal(number(result, "scores/0/warmup_intervals"), 80);
    expect_equal(number(result, "scores/1/warmup_intervals"), 1);
    expect_equal(number(result, "scores/2/warmup_intervals"), 79);
    /* A lead of 80 reaches all of the window's 250 loads, and one of 79 all but the first interval's 25. */
    static const double memory_misses[] = {0, 250, 25, 0, 252};
    for (size_t i = 0; i < COUNT_OF(memory_misses); i++)
        expect_equal(number(json_array_get(at(result, "runs"), i), "structures/llc/mpki/estimate"),
                     memory_misses[i]);
    cr_expect(json_is_null(at(result, "runs/0/cpi/low")) &&
              warns_of(at(result, "runs/0"), "no confidence interval"));
}

Test(plan, a_damaged_or_foreign_plan_is_refused)
{
    write_loop_trace("t", false, 2000, 100);
    write_loop_trace("other", false, 2000, 101);
    output_of("warmbit profile --output plan --interval 100 --unit 200 --trace t; warmbit run --json result "
              "--trace t");
    expect_failure("warmbit run --plan plan --trace other", 125, "another program");
    expect_failure("head -c 500 plan >bad; warmbit run --plan bad --trace t", 125, "damaged");
    expect_failure("sed 's/\"length\": 2/\"length\": 1/' plan >bad; warmbit run --plan bad --trace t", 125,
                   "checksum");
    expect_failure("sed 's/\"format\": 2/\"format\": 3/' plan >bad; warmbit run --plan bad --trace t", 125,
                   "newer Warmbit");
    expect_failure("warmbit run --plan result --trace t", 125, "not a plan");
    expect_failure("warmbit run --plan plan --interval 200 --trace t", 125, "made with --interval 100");
    expect_failure("warmbit run --plan plan --method guided --trace t", 125, "takes no plan");
}

Test(plan, vectors_from_gem5_valgrind_and_qemu_cluster_alike)
{
    static const char *const dialects[] = {
        "for i in 1 2 3 4 5 6; do echo 'T:1:90 :2:10 '; done; echo 'T:3:100 '; echo 'T:3:100 '",
        "echo '# Thread 1'; for i in 1 2 3 4 5 6; do echo 'T:1:90   :2:10   '; done; printf "
        "'T:3:100\\r\\n\\nT:3:100'",
        "(for i in 1 2 3 4 5 6; do echo 'T:0:900 :1:100'; done; echo 'T:2:4'; echo 'T:2:8') | gzip",
    };
    for (size_t i = 0; i < COUNT_OF(dialects); i++)
        cr_expect_str_eq(
            shell("(%s) >v.bb; warmbit simpoint v.bb --simpoints s --weights w; cat s w", dialects[i]).out,
            "0 0\n6 1\n0.750000000 0\n0.250000000 1\n");
    cr_expect_str_eq(output_of("warmbit simpoint v.bb --heaviest --weights -"), "1.000000000 0\n");
    expect_failure("printf 'T:1:5\\nT:1:x\\n' | warmbit simpoint -", 125, "line 2: expected pairs");
    expect_failure("echo hello | warmbit simpoint -", 125, "no vectors");
}

Test(plan, simpoint_files_are_written_and_read)
{
    write_loop_trace("t", false, 20000, 2000);
    output_of("warmbit profile --bb v.bb --simpoints s --weights w --interval 1000 --trace t");
    cr_expect_str_eq(output_of("uniq -c v.bb | tr -s ' '; cat s"), " 80 T:1:1000 \n0 0\n");
    /* Paired by cluster, not by line. */
    write_string("s", "70 5\n3 2\n");
    write_string("w", "0.25 2\r\n0.75 5\r\n");
    const json_t *const run = result_of("run", "--simpoints s --weights w --interval 1000 --trace t");
    expect_equal(number(run, "timeline/1/instruction"), 70000);
    expect_equal(number(run, "cpi/estimate"),
                 0.25 * number(run, "timeline/0/cpi") + 0.75 * number(run, "timeline/1/cpi"));
    expect_failure("echo '1 7' >w; warmbit run --simpoints s --weights w --trace t", 125, "same clusters");
}

Test(plan, ranking_aids_weigh_the_samples_by_their_misses)
{
    /* Only the first of the two points, in the first pass over the lines, misses the last level. */
    write_loop_trace("t", false, 20000, 2000);
    write_string("s", "3 0\n70 1\n");
    write_string("w", "0.1 0\n0.9 1\n");
    const json_t *const result =
        result_of("compare", "--simpoints s --weights w --interval 1000 --vary llc.replacement=lru,srrip "
                             "--reweight mpkilru,mpkimax --against-full --trace t");
    expect_equal(number(result, "rankings/0/mpki/0"), 25);
    expect_equal(number(result, "rankings/1/mpki/0"), 250);
    cr_expect(json_is_true(at(result, "rankings/2/ranking_aid")) && number(result, "rankings/1/order") == 0);
    expect_equal(number(result, "rankings/1/closeness_mpki"), 2 * (250 / (2002 / 80.0) - 1));
}
