#include "support/harness.h"

SCRATCH_SUITE(processes);

/* What the loader and libc add to each process. */
static const double start_up = 250000;

static void expect_instructions(const json_t *run, double least)
{
    const double instructions = number(run, "instructions");
    cr_expect(instructions >= least && instructions < least + 2 * start_up, "%.0f", instructions);
}

Test(processes, the_program_keeps_its_streams_and_status)
{
    const ran result = shell("echo in | warmbit run -- sh -c 'read x; echo out $x; echo err >&2; exit 7'");
    cr_expect(result.status == 7 && !strncmp(result.err, "err\n", 4));
    cr_expect_str_eq(result.out, "out in\n");
    expect_contains(result.err, "CPI");
    cr_expect_str_eq(shell("warmbit run --quiet true").err, "");
    cr_expect_str_eq(output_of("warmbit run -- sh -c 'for n in 3 4 5 6 7 8 9; do (: <&$n) 2>/dev/null && "
                               "echo $n; done; :' 3>&- 4>&- 5>&- 6>&- 7>&- 8>&- 9>&-"),
                     "");
}

Test(processes, threads_and_forks_are_all_counted)
{
    const json_t *const threaded = result_of("run", "-- subject threads 4"), *const forked = result_of(
                                                                                 "run",
                                                                                 "-- subject forks 12");
    expect_instructions(threaded, 4e6);
    expect_instructions(forked, 12e6);
    cr_expect(number(threaded, "program/threads") == 5 && number(threaded, "program/processes") == 1);
    cr_expect(number(forked, "program/processes") == 13 && warns_of(forked, "one simulated core"));
}

Test(processes, scripts_pipelines_and_exec_are_followed)
{
    write_string("script", "#!/bin/sh\nseq 3 | tac\nexec subject forks 5\n");
    cr_expect_str_eq(output_of("chmod +x script; warmbit run --json r -- ./script"), "3\n2\n1\n");
    expect_equal(number(load_json("r"), "program/processes"), 8);
    cr_expect(number(load_json("r"), "instructions") > 5e6);
}

Test(processes, each_process_has_its_own_address_space)
{
    /* Were the addresses shared, the second run would find the first one's lines in the cache. */
    const json_t *const once = result_of("run", "--set llc.size=16M -- sh -c 'subject phases 3; :'");
    const json_t *const twice =
        result_of("run", "--set llc.size=16M -- sh -c 'subject phases 3; subject phases 3; :'");
    expect_within(number(twice, "structures/llc/mpki/estimate"), number(once, "structures/llc/mpki/estimate"),
                  0.1);
}

Test(processes, rewritten_code_and_resumed_faults_work)
{
    expect_failure("warmbit run -- subject jit 10", 55, "CPI");
    expect_failure("warmbit run -- subject barrier 5", 55, "CPI");
}

Test(processes, closing_everything_and_moving_away_loses_nothing)
{
    expect_failure("warmbit run --json r -- subject vandal 9", 9, "CPI");
    expect_instructions(load_json("r"), 1e6 + start_up / 2);
    cr_expect(shell("warmbit run --json r -- subject forks 1 <&- >&- 2>&-").status == 0);
}

Test(processes, a_killed_program_still_gets_its_report)
{
    static const int signals[] = {9, 11, 15};
    for (size_t i = 0; i < COUNT_OF(signals); i++) {
        cr_expect(shell("ulimit -c 0; warmbit run --json r -- subject die %d", signals[i]).status ==
                  128 + signals[i]);
        expect_instructions(load_json("r"), 1e6);
        cr_expect(warns_of(load_json("r"), "killed by signal"));
    }
}

#define ONCE_RUNNING \
    " & for i in $(seq 600); do [ -s pid ] && break; sleep 0.1; done; kill -0 $(cat pid) || exit; "
#define IS_GONE                                                                                             \
    "for i in $(seq 100); do grep -qs '^State:.[RSD]' /proc/$(cat pid)/status || exit 0; sleep 0.1; done; " \
    "exit 1"

Test(processes, an_interrupt_gives_a_partial_result)
{
    /* The second ignores the signal, and is killed after a grace period. */
    static const int ignored[] = {10, 15};
    for (size_t i = 0; i < COUNT_OF(ignored); i++) {
        const ran result =
            shell("rm -f pid; warmbit run --json r -- subject endless %d" ONCE_RUNNING "kill $!; wait $!",
                  ignored[i]);
        cr_expect(result.status == 143 && json_is_true(at(load_json("r"), "partial")) &&
                  number(load_json("r"), "instructions") > 1e6);
        expect_contains(result.err, "partial");
        output_of(IS_GONE);
    }
}

Test(processes, nothing_outlives_a_killed_warmbit)
{
    output_of("warmbit run -- sh -c 'sh -c \"echo \\$\\$ >pid; exec sleep 100\" & wait'" ONCE_RUNNING
              "kill -9 $!; " IS_GONE);
}

Test(processes, nor_does_a_process_that_is_in_the_middle_of_an_exec)
{
    write_string("again", "[ -s pid ] || echo $$ >pid; [ -e again ] && exec sh again");
    for (int attempt = 0; attempt < 6; attempt++)
        output_of("rm -f pid; warmbit run -- sh -c 'sh again & wait'" ONCE_RUNNING "kill -9 $!; " IS_GONE);
}

Test(processes, the_launcher_leaves_the_files_of_a_stranger_alone)
{
    output_of(
        "head -c 4096 /dev/zero >file; cp file copy; "
        "sh -c 'warmbit-launcher --session=1,$$ touch ran; :' >>file 2>&1; [ -e ran ] && cmp file copy");
}

Test(processes, a_process_left_behind_carries_on)
{
    const json_t *const run =
        result_of("run", "-- sh -c '(touch began; until [ -e go ]; do sleep 0.1; done; echo done >late) & "
                         "until [ -e began ]; do sleep 0.1; done'");
    cr_expect(warns_of(run, "running"));
    cr_expect_str_eq(
        output_of("touch go; for i in $(seq 200); do [ -s late ] && break; sleep 0.1; done; cat late"),
        "done\n");
}

Test(processes, what_cannot_run_is_named)
{
    expect_failure("warmbit run -- no-such-program", 127, "not found");
    expect_failure("touch plain; warmbit run -- ./plain", 126, "Permission denied");
    expect_failure("warmbit run -- /tmp", 126, "Is a directory");
    output_of("patch() { cp /bin/true $1; printf $3 | dd of=$1 bs=1 seek=$2 conv=notrunc; }; patch narrow 4 "
              "'\\1'; patch arm 18 '\\267'");
    expect_failure("warmbit run -- ./narrow", 126, "32-bit");
    expect_failure("warmbit run -- ./arm", 126, "another architecture");
    expect_failure("echo '#!/no/such/shell' >script; chmod +x script; warmbit run -- ./script", 126,
                   "interpreter /no/such/shell");
    expect_failure("warmbit run -- sh -c './arm; exit 3'", 3, "another architecture");
}

Test(processes, a_resumed_study_notices_a_changed_program_or_input_but_not_its_own_output)
{
    output_of("cp /bin/cp copy; echo a >given; echo b >piped");
    write_string("s.ini", "[workload w]\ncommand = ./copy given written\ninput = piped\n");
    static const char *const changes[][2] = {{"true", "0"},          {"true", "1"},
                                             {"echo c >given", "0"}, {"echo d >piped", "0"},
                                             {"echo >>copy", "0"},   {"true", "1"}};
    for (size_t i = 0; i < COUNT_OF(changes); i++)
        expect_failure(format_text("sleep 0.02; %s; warmbit sweep s.ini --output out", changes[i][0]), 0,
                       format_text("%s finished already", changes[i][1]));
}
