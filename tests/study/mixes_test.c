#include "support/harness.h"
#include "support/traces.h"

#define WORKLOADS                                                                                    \
    "method = full\nset = l2.size=0\nvary = llc.size=128K,256K\n[workload a]\ntrace = a\n[workload " \
    "b]\ntrace = b\nlimit = 20000\n[workload c]\ntrace = c\n"
#define SWEEP "warmbit sweep s.ini --output out --jobs 2"

static void set_up(void)
{
    enter_scratch();
    write_loop_trace("a", false, 8000, 1536);
    write_loop_trace("b", false, 8000, 1200);
    write_loop_trace("c", false, 8000, 100);
}

TestSuite(study_mixes, .init = set_up, .fini = leave_scratch);

Test(study_mixes, listed_and_drawn_mixes_share_their_runs_alone)
{
    write_string("s.ini", WORKLOADS "[mix pair]\nworkloads = a, B\n[mix all]\ndraw = 2\ncores = 3\n");
    expect_contains(shell(SWEEP).err, "worst slowdown");
    const json_t *const study = load_json("out/results.json");
    const json_t *const pair = result_of("compare", "--method full --set l2.size=0 --vary llc.size=128K,256K "
                                                    "--core-trace a --core-trace b --core-limit 20000");
    cr_expect(number(pair, "machines/1/speedup/estimate") > 1.1);
    expect_equal(number(study, "workloads/0/machines/1/speedup/estimate"),
                 number(pair, "machines/1/speedup/estimate"));
    cr_expect_str_eq(text_of(at(study, "workloads/2/name")), "all-2");
    /* Three of three are all of them, in some order. */
    const double all = number(study, "workloads/1/machines/1/speedup/estimate");
    expect_equal(number(study, "workloads/2/machines/1/speedup/estimate"), all);
    expect_equal(number(study, "machines/1/speedup/estimate"),
                 cbrt(all * all * number(pair, "machines/1/speedup/estimate")));
    cr_expect_str_eq(output_of("ls out/jobs/alone/*.json | wc -l"), "3\n");
    expect_contains(output_of("head -1 out/results.csv"), "weighted_speedup");
    expect_contains(output_of("cat out/results.html"), "all-2");

    write_loop_trace("c", false, 4000, 100);
    expect_contains(shell(SWEEP).err, "1 finished already");
    cr_expect_str_eq(output_of("ls out/jobs/alone/*.json | wc -l"), "3\n");
}

Test(study_mixes, a_kept_result_is_used_and_a_damaged_one_made_again)
{
    const char *const options = "--alone-results kept --core-trace a --core-trace a";
    const double alone = number(result_of("run", "%s", options), "cores/0/alone_cpi/estimate");
    output_of("sed -i 's/\"estimate\": *[0-9.]*/\"estimate\": 77/' kept/*.json");
    expect_equal(number(result_of("run", "%s", options), "cores/1/alone_cpi/estimate"), 77);
    output_of("truncate -s 20 kept/*.json");
    expect_equal(number(result_of("run", "%s", options), "cores/1/alone_cpi/estimate"), alone);
}

Test(study_mixes, mistakes_are_refused_with_their_line)
{
    static const char *const cases[][2] = {
        {"[mix m]\nworkloads = a, d\n", "s.ini:11: there is no workload named 'd'"},
        {"[mix m]\nworkloads = a\n", "2 to 16"},
        {"[mix m]\ndraw = 3\n", "together with cores"},
        {"[mix m]\ndraw = 3\ncores = 17\n", "s.ini:11: cores"},
        {"[mix m]\ndraw = 1\ncores = 2\n[mix m-1]\nworkloads = a, a\n", "named 'm-1'"},
        {"plan = p\n[mix m]\nworkloads = a, c\n", "s.ini:11: a workload in a mix cannot have a plan"},
        {"[mix m]\nworkloads = a, c\n[study]\nunit = 5\n", "--unit cannot serve a mix"},
    };
    for (size_t i = 0; i < COUNT_OF(cases); i++) {
        write_string("s.ini", format_text("%s%s", WORKLOADS, cases[i][0]));
        expect_failure(SWEEP, 125, cases[i][1]);
    }
}
