#include "support/harness.h"

SCRATCH_SUITE(mix_programs);

#define IS_GONE "! grep -qs '^State:.[RSD]' /proc/$(cat pid)/status"

Test(mix_programs, a_failure_names_its_core_and_ends_the_others)
{
    /* One is busy and ignores SIGTERM. The other sleeps, in a grandchild. */
    expect_failure("warmbit run --core 'subject endless 15' --core \"sh -c 'exit 3'\"", 3,
                   "core 1 (sh -c 'exit 3'): the program exited with status 3");
    output_of("[ ! -s pid ] || " IS_GONE);
    write_string("sleeper", "sh -c 'echo $$ >pid; exec sleep 1000' & wait\n");
    expect_failure("rm -f pid; warmbit run --core 'sh sleeper' --core \"sh -c 'exit 4'\"", 4, "core 1");
    output_of("[ ! -s pid ] || " IS_GONE);
    expect_failure("warmbit run --core true --core 'mkdir once'", 125, "A mix runs it several times");
    expect_failure("warmbit run --core true --core no-such-program", 127, "core 1 (no-such-program)");
}

Test(mix_programs, output_is_shown_once_and_input_is_given_again)
{
    write_string("words", "b\na\n");
    cr_expect_str_eq(output_of("warmbit run -q --core sort --core-input words --core 'subject regions 20'"),
                     "a\nb\n");
}

Test(mix_programs, only_marked_regions_count)
{
    const json_t *const plain = result_of("run", "-- subject regions 3"),
                        *const mix = result_of("run", "--core true --core 'subject regions 3'");
    expect_equal(number(mix, "cores/1/instructions"), number(plain, "instructions"));
    expect_within(number(mix, "cores/1/slowdown/estimate"), 1, 0.01);
}

Test(mix_programs, a_long_program_starts_again_with_its_own_blocks)
{
    /* Too long to be kept in memory. The other core is slower, and neither leaves its own caches. */
    const json_t *const mix =
        result_of("run", "--fraction 5%% --interval 2000 --core 'hard branches 50' --core-limit 25M "
                         "--core 'hard branches 50 2' --core-limit 9M");
    expect_within(number(mix, "cores/1/simulated_instructions"), 25e6, 0.3);
    expect_equal(number(mix, "cores/1/instructions"), 9e6);
    cr_expect(number(mix, "weighted_speedup/low") < 2 && number(mix, "weighted_speedup/high") > 1.98);
}

Test(mix_programs, a_recording_serves_unless_it_has_windows)
{
    output_of("warmbit record -q --output whole -- subject regions 3; cp $SOURCE/tests/formats/recording-1 "
              "windows");
    const json_t *const plain = result_of("run", "--trace whole"), *const mix = result_of(
                                                                       "run",
                                                                       "--core-trace whole --core true");
    expect_equal(number(mix, "cores/0/instructions"), number(plain, "instructions"));
    expect_equal(number(mix, "cores/0/alone_cpi/estimate"), number(plain, "cpi/estimate"));
    expect_failure("warmbit run --core-trace whole --core-trace windows", 125,
                   "core 1 (windows): the recording holds only windows");
}

Test(mix_programs, an_interrupt_gives_a_partial_result)
{
    const ran result = shell("warmbit run --json r --core 'subject endless 10' --core true & for i in $(seq "
                             "600); do [ -s pid ] && break; sleep 0.1; done; kill $!; wait $!");
    cr_expect(result.status == 143 && json_is_true(at(load_json("r"), "partial")), "%d: %s", result.status,
              result.err);
    output_of(IS_GONE);
}
