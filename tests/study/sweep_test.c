#include "study/mean.h"
#include "support/harness.h"
#include "support/traces.h"

static void set_up(void)
{
    enter_scratch();
    output_of("mkdir 'my study'");
    write_loop_trace("my study/small", false, 5000, 100);
    write_loop_trace("my study/large one", false, 20000, 2000);
    write_string("my study/s.ini",
                 "[study]\nmethod = full ; short\n"
                 "[machine modern]\n[machine =roomy]\nl1d.size = 192K\n"
                 "[workload small]\ntrace = small\n[workload large, \"odd\"]\ntrace = 'large one'\n");
}

TestSuite(sweep, .init = set_up, .fini = leave_scratch);

#define SWEEP "warmbit sweep 'my study/s.ini' --output out/put"

Test(sweep, merges_into_a_geometric_mean)
{
    output_of(SWEEP " --jobs 2");
    const json_t *const study = load_json("out/put/results.json");
    const double large = number(result_of("compare", "--vary l1d.size=48K,192K --trace my*/large*"),
                                "machines/1/speedup/estimate");
    cr_expect(large != 1);
    /* The small one fits either cache. */
    expect_equal(number(study, "machines/1/speedup/estimate"), sqrt(large * 1));
    expect_contains(output_of("cat out/put/results.csv"), "\"large, \"\"odd\"\"\",\"'=roomy\",done,80000,");
    expect_contains(output_of("cat out/put/results.html"), "All workloads");
}

static wb_estimate mean_of_two(const char *second_program, double second_cpi, double allowance)
{
    const mean_term both[] = {
        {{.value = 2, .low = 2 * exp(-0.3 - fmax(allowance, 0)), .high = 2 * exp(0.06 + fmax(allowance, 0))},
         allowance,
         "a/sort",
         1e9,
         1},
        {{.value = 8, .low = 8 * exp(-0.4 - fmax(allowance, 0)), .high = 8 * exp(0.08 + fmax(allowance, 0))},
         allowance,
         second_program,
         1e9,
         second_cpi}};
    return geometric_mean(both, 2);
}

Test(sweep, independent_intervals_add_in_quadrature)
{
    const wb_estimate mean = mean_of_two("gzip", 2, 0);
    expect_equal(mean.value, 4);
    expect_equal(mean.low, 4 * exp(-0.25));
    expect_equal(mean.high, 4 * exp(0.05));
}

Test(sweep, shared_errors_add_in_full)
{
    expect_equal(mean_of_two("gzip", 2, 0.01).high, 4 * exp(0.05 + 0.01));
    /* The same program; its copy under another name; a result that does not say what is warm-up. */
    expect_equal(mean_of_two("b/sort", 2, 0).high, 4 * exp(0.07));
    expect_equal(mean_of_two("copy", 1.005, 0).high, 4 * exp(0.07));
    expect_equal(mean_of_two("gzip", 2, NAN).high, 4 * exp(0.07));
}

Test(sweep, copies_of_a_workload_do_not_narrow_the_mean)
{
    write_loop_trace("my study/long", false, 100000, 2000);
    write_string("my study/s.ini", "[study]\nfraction = 20%\ninterval = 500\nvary = l1d.size=48K,192K\n"
                                   "[workload a]\ntrace = long\n[workload b]\ntrace = long\n"
                                   "[workload c]\ntrace = long\n[workload d]\ntrace = long\n");
    output_of(SWEEP);
    const json_t *const study = load_json("out/put/results.json");
    cr_expect(number(study, "machines/1/speedup/low") < number(study, "machines/1/speedup/high"));
    expect_equal(number(study, "machines/1/speedup/low"),
                 number(study, "workloads/0/machines/1/speedup/low"));
    expect_equal(number(study, "machines/1/speedup/high"),
                 number(study, "workloads/0/machines/1/speedup/high"));
}

Test(sweep, survives_a_failure_and_redoes_only_what_is_missing)
{
    expect_failure("mv my*/small away; " SWEEP, 1, "small is left out of the means");
    expect_equal(number(load_json("out/put/results.json"), "machines/1/workloads"), 1);
    /* With its trace gone, the finished job would fail if it ran again. */
    expect_failure("mv away 'my study/small'; rm my*/large*; " SWEEP, 0, "1 finished already");
    expect_equal(number(load_json("out/put/results.json"), "machines/1/workloads"), 2);
    expect_failure("sed -i s/192K/96K/ my*/s.ini; " SWEEP, 1, "0 finished already");
}

Test(sweep, an_interrupted_job_is_not_taken_for_finished)
{
    /* The first job reads a pipe that never ends. */
    const ran stopped =
        shell("cd my*; mv small whole; mkfifo small; cd ..; " SWEEP " --jobs 1 & exec 3>'my study/small'; "
              "cat my*/large* >&3; kill $!; wait $!");
    cr_expect(stopped.status == 143, "%s", stopped.err);
    expect_failure("mv my*/whole 'my study/small'; " SWEEP, 0, "0 finished already");
}

Test(sweep, reads_the_same_in_utf_16_and_capitals)
{
    output_of(SWEEP "; sed 's/$/\\r/; s/^\\[[a-z]*/\\U&/; s/^[a-z0-9.]* =/\\U&/; s/192K/192 KiB # more/' "
                    "my*/s.ini | iconv -t UTF-16 >s; mv s 'my study/s.ini'");
    expect_failure(SWEEP, 0, "2 finished already");
}

Test(sweep, mistakes_are_found_before_any_job_runs)
{
    static const char *const cases[][2] = {
        {"[study]\nfraction = 5\n", "s.ini:4: --fraction: '5' is ambiguous"},
        {"[study]\nfractoin = 5%\n", "s.ini:4: unknown key 'fractoin'"},
        {"[study]\nvary = llc.size=2M,lots\n", "s.ini:4: llc.size: 'lots'"},
        {"[study]\nmethod = best\n", "s.ini:4: there is no method 'best'"},
        {"[machine m]\nl1d.sise = 4K\n", "s.ini:4: unknown key 'l1d.sise'"},
        {"[machine m]\nl1d.ways = 7\n", "machine m: l1d.size"},
        {"[workload A]\ntrace = t\n", "s.ini:3: there is a workload named 'A' on line 1"},
        {"[workload b]\n", "s.ini:3: the workload 'b' needs"},
        {"[workload b]\ncommand = echo 'x\n", "s.ini:4: a quote is not closed"},
        {"[workload b]\ntrace = small\nweight = 1\n", "needs both a group and a weight"},
        {"[workload b]\ntrace = small\ngroup = g\nweight = -1\n", "s.ini:6: '-1' is no weight"},
        {"[workload b]\ntraces = .\n", "together with weights"},
        {"[programs]\n", "s.ini:3: unknown section"},
    };
    for (size_t i = 0; i < COUNT_OF(cases); i++) {
        write_string("my study/s.ini", format_text("[workload a]\ntrace = small\n%s", cases[i][0]));
        expect_failure(SWEEP, 125, cases[i][1]);
    }
    cr_expect_str_eq(output_of("ls out/put/jobs | grep -c log; :"), "0\n");
}

Test(sweep, slices_combine_by_weight_before_the_mean)
{
    write_string(
        "my study/s.ini",
        "format = 2\nvary = l1d.size=48K,192K\n[workload a]\ntrace = small\ngroup = both\nweight = 75%\n"
        "[workload b]\ntrace = large one\ngroup = Both\nweight = 0.25\n[workload alone]\ntrace = small\n");
    expect_failure(SWEEP, 0, "both, by weight");
    const json_t *const study = load_json("out/put/results.json");
    double cpis[2];
    for (int m = 0; m < 2; m++)
        cpis[m] = 0.75 * number(study, format_text("workloads/0/machines/%d/result/cpi/estimate", m)) +
                  0.25 * number(study, format_text("workloads/1/machines/%d/result/cpi/estimate", m));
    expect_equal(number(study, "groups/0/machines/1/result/cpi/estimate"), cpis[1]);
    expect_equal(number(study, "machines/1/speedup/estimate"), sqrt(cpis[0] / cpis[1] * 1));
    expect_contains(output_of("cat out/put/results.csv"), "both,l1d.size=192K,group,100000,");
    expect_failure("echo junk >'my study/large one'; " SWEEP, 1, "The whole group both is left out");
    expect_contains(output_of("grep ^b,,failed out/put/results.csv"), "it left no result");
    expect_equal(number(load_json("out/put/results.json"), "machines/1/workloads"), 1);
}

Test(sweep, a_slices_error_counts_by_its_share_of_the_cycles)
{
    /* Only the first is uncertain. It has half of the cycles on the second machine, and two thirds on the
     * first. */
    const slice_term slices[] = {
        {1,
         {.value = 2, .low = 1.88, .high = 2.12},
         {.value = 1},
         {.value = 2, .low = 2 * exp(-0.1), .high = 2 * exp(0.2)},
         0.02},
        {1, {.value = 1, .low = 1, .high = 1}, {.value = 1}, {.value = 1, .low = 1, .high = 1}, 0}};
    const slice_term all = combine_slices(slices, 2);
    expect_equal(all.speedup.low, 1.5 * exp(-0.05 - 0.06 / 6));
    expect_equal(all.speedup.high, 1.5 * exp(0.1 + 0.06 / 6));
    expect_equal(all.allowance, 0.01);
}

Test(sweep, a_folder_of_traces_takes_its_weights_from_a_file)
{
    output_of("cd my*; mkdir spec; cp small spec/mcf-1B.champsimtrace; xz -c large* "
              ">spec/mcf-22B.champsimtrace.xz; cp small spec/lbm-3B.champsimtrace");
    write_string("my study/s.ini", "[workload spec]\ntraces = spec\nweights = w\n");
    static const char *const spellings[] = {
        "mcf-1B 0.75\nmcf-22B 0.25 # rare\nlbm-3B 1\n",
        "trace,weight\r\n\"mcf-1B.champsimtrace\",0.75\r\nmcf-22B,25%\r\nlbm-3B,1,\r\n,,\r\n",
        "Weight,Note,Trace\n0.75,\"hot, long\",mcf-1B\n\"0,25\",,mcf-22B\n1,x,lbm-3B\n",
        "mcf-1B;0,75\nmcf-22B\t0.25\nlbm-3B = 1"};
    for (size_t i = 0; i < COUNT_OF(spellings); i++) {
        write_string("my study/w", spellings[i]);
        output_of(SWEEP);
        const json_t *const study = load_json("out/put/results.json");
        cr_expect_str_eq(text_of(at(study, "groups/0/name")), "mcf");
        cr_expect_str_eq(text_of(at(study, "groups/1/name")), "lbm");
        expect_equal(number(study, "workloads/0/weight") / number(study, "workloads/1/weight"), 3);
    }
    static const char *const mistakes[][2] = {
        {"mcf-1B 1\nmcf-22B 1\n", "lbm-3B.champsimtrace is in the folder, and has no weight"},
        {"mcf-2B 1\n", "0 files of that name"},
        {"mcf-1B 1\nmcf-1B 2\n", "w:2: mcf-1B is listed twice"},
        {"0.5\n", "w:1: expected a trace's name"}};
    for (size_t i = 0; i < COUNT_OF(mistakes); i++) {
        write_string("my study/w", mistakes[i][0]);
        expect_failure(SWEEP, 125, mistakes[i][1]);
    }
}

Test(sweep, a_changed_trace_or_plug_in_is_noticed)
{
    output_of("cd my*; cp $BUILD/tests/lip.so .; sed -i 's/^method.*/plugin = lip.so/' s.ini; cd ..; " SWEEP);
    expect_failure(SWEEP, 0, "2 finished already");
    expect_failure("cd my*; cp large* older; touch -d 2001-01-01 older; mv older small; cd ..; " SWEEP, 0,
                   "1 finished already");
    expect_equal(number(load_json("out/put/results.json"), "workloads/0/machines/0/result/instructions"),
                 80000);
    expect_failure("cp $BUILD/tests/buddy.so my*/lip.so; " SWEEP, 0, "0 finished already");
}

Test(sweep, every_workloads_warnings_are_shown)
{
    write_string("my study/s.ini",
                 "fraction = 1%\ninterval = 100\nlimit = 1M\n[workload small]\ntrace = small\nlimit = 15K\n");
    expect_failure(SWEEP, 0, "small: Too few samples");
    cr_expect(warns_of(load_json("out/put/results.json"), "small: Too few samples"));
    expect_equal(number(load_json("out/put/results.json"), "workloads/0/machines/0/result/instructions"),
                 15000);
    expect_contains(output_of("cat out/put/results.html"), "small: Too few samples");
    expect_contains(output_of("cat out/put/results.csv"), "Too few samples");
}

/* Stand-ins for a remote cluster that takes one job at a time, and whose squeue is talkative. A job runs when
 * the queue is looked at without a filter, and is listed that once. */
Test(sweep, copes_with_a_clusters_limits_and_notices)
{
    output_of("mkdir bin");
    write_string("bin/scontrol", "#!/bin/sh\necho MaxArraySize = 100\n");
    write_string("bin/sbatch",
                 "#!/bin/sh\nfor last; do :; done\ncase $* in *--array=0-0*) echo \"$last\" >queued;;\n*) "
                 "echo 'sbatch: error: AssocMaxSubmitJobLimit' >&2; exit 1;; esac\n");
    write_string(
        "bin/squeue",
        "#!/bin/sh\necho '2 nodes are down' >&2; echo 'CLUSTER: far'\ncase $SQUEUE_PARTITION$* in "
        "--*--clusters=far) ;; *) exit;; esac\n"
        "[ -e queued ] || exit 0\necho 7_0; SLURM_ARRAY_TASK_ID=0 sh \"$(cat queued)\"; rm queued\n");
    output_of("chmod +x bin/*; printf '[slurm]\\nclusters = far\\n' >>'my study/s.ini'");
    expect_failure("PATH=$PWD/bin:$PATH SQUEUE_PARTITION=other timeout 60 " SWEEP " --slurm", 0,
                   "submitted an array of 1 jobs");
    expect_equal(number(load_json("out/put/results.json"), "machines/1/workloads"), 2);
}
