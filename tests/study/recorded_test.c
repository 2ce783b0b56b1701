/* Studies that record each workload once, and keep a result for each machine. */
#include "support/harness.h"

SCRATCH_SUITE(recorded);

#define SWEEP "warmbit sweep s.ini --output out"
#define MACHINES "[machine modern]\n[machine narrow]\ncore.rob = 32\n"

Test(recorded, a_new_machine_runs_alone_and_pairs_as_in_one_comparison)
{
    write_string("s.ini", "record = yes\nfraction = 20%\ninterval = 1000\n"
                          "[workload a]\ncommand = subject phases 2\n" MACHINES);
    expect_failure(SWEEP, 0, "to simulate: 2");
    expect_failure(
        "printf '[machine large]\\nllc.size = 8M\\n' >>s.ini; " SWEEP, 0,
        "already\nwarmbit: pairs of recording and machine to simulate: 1\nwarmbit: finished a on large");
    output_of("cp out/jobs/*.recording r; sed '/^record/d; s/^command.*/trace = r/' s.ini >one.ini;"
              "warmbit sweep one.ini --output one");
    const json_t *const apart = load_json("out/results.json"), *const together =
                                                                   load_json("one/results.json");
    expect_within(number(apart, "machines/1/speedup/low"), number(together, "machines/1/speedup/low"), 1e-6);
    expect_within(number(apart, "machines/2/speedup/high"), number(together, "machines/2/speedup/high"),
                  1e-6);
    cr_expect(json_equal(at(apart, "warnings"), at(together, "warnings")));
}

Test(recorded, a_failed_recording_loses_nothing)
{
    write_string("s.ini", "record = yes\n[workload a]\ncommand = grep -q good in\n" MACHINES);
    expect_failure("echo good >in; " SWEEP, 0, "finished the recording of a");
    expect_failure("echo bad >in; " SWEEP, 1, "exit status was 1");
    expect_failure("echo good >in; " SWEEP, 0, "1 finished already");
    expect_failure("echo also good >in; " SWEEP, 0,
                   "a on narrow runs again, since its recording has changed");
}

Test(recorded, format_3_opens)
{
    expect_contains(
        output_of("warmbit sweep $SOURCE/tests/formats/study-3.ini --output o; cat o/results.csv"),
        "listing,core.rob=64,done,");
}
