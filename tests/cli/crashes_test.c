#include "support/harness.h"

SCRATCH_SUITE(crashes);

/* With a sound plug-in on either side, which must not be named. */
#define PLUGINS " --plugin $BUILD/tests/lip.so --plugin faulty.so --plugin $BUILD/tests/buddy.so "
#define RUN "timeout -k 1 300 warmbit run --quiet --json r" PLUGINS "--set l1d.prefetcher=faulty "

static void build_plugin(void)
{
    output_of("cc -O2 -D_GNU_SOURCE -shared -fPIC -I$SOURCE/src/model -I$SOURCE/sram "
              "$SOURCE/tests/programs/faulty.c -o faulty.so");
}

static void expect_blame(const char *fault, const char *when, const char *command, const char *deed)
{
    const ran result = shell("FAULT=%s WHEN=%s %s", fault, when, command);
    cr_expect(result.status == 125 &&
                  strstr(result.err, format_text("warmbit: the plug-in faulty.so %s", deed)) &&
                  !strstr(result.err, "lip.so") && !strstr(result.err, "buddy.so"),
              "%s at %s gave %d and: %s", fault, when, result.status, result.err);
}

Test(crashes, a_plug_in_is_named_however_and_wherever_it_goes_wrong)
{
    static const char *const faults[][2] = {{"store", "crashed with signal 11"},
                                            {"library", "crashed with signal 11"},
                                            {"call", "crashed with signal 11"},
                                            {"trap", "crashed with signal 4"},
                                            {"abort", "crashed with signal 6"},
                                            {"signal", "crashed with signal 10"},
                                            {"overflow", "overflowed the stack"},
                                            {"exit", "called exit"},
                                            {"err", "called exit"},
                                            {"_exit", "called _exit"}};
    static const char *const times[] = {"load", "hook", "thread"};
    build_plugin();
    for (size_t i = 0; i < COUNT_OF(faults); i++)
        for (size_t j = 0; j < COUNT_OF(times); j++)
            expect_blame(faults[i][0], times[j], RUN "true", faults[i][1]);
    expect_blame("pthread_exit", "hook", RUN "true", "called pthread_exit");
    output_of("[ ! -e r ]");
    expect_blame("store", "unload", RUN "true", "crashed");
    expect_blame("overflow", "worker",
                 "warmbit compare --threads 4" PLUGINS
                 "--set l1d.prefetcher=faulty --vary l1d.size=24K,48K,96K,192K -- yes >/dev/null",
                 "overflowed the stack");
    cr_expect(shell("FAULT=pthread_exit WHEN=thread " RUN "sh -c 'exit 3'").status == 3);
}

Test(crashes, an_exception_names_the_plug_in_that_threw_it)
{
    write_string("throws.cpp", "#include <stdexcept>\n#include <warmbit/plugin.h>\n"
                               "static void see(void *, const wb_cache_access *, const wb_prefetch_port *) { "
                               "throw std::range_error(\"why\"); }\n"
                               "static const wb_prefetcher part = {.about = {WB_CACHE_PREFETCHER, .name = "
                               "\"faulty\"}, .access = see};\n"
                               "WB_PARTS(&part.about);\n");
    output_of("c++ -std=c++20 -O2 -shared -fPIC -I$SOURCE/src/model -I$SOURCE/sram throws.cpp -o faulty.so");
    expect_blame("", "", RUN "true", "crashed with signal 6");
}

Test(crashes, no_process_is_left_running)
{
    build_plugin();
    expect_blame("store", "running",
                 RUN "sh -c 'sleep 1000 & echo $! $$ >ids; mv ids pid; while :; do :; done'", "crashed");
    output_of("read one two <pid && ! grep -s '^State:.[RSD]' /proc/$one/status /proc/$two/status | grep .");
}

Test(crashes, what_is_not_a_plug_ins_doing_is_not_blamed_on_it)
{
    build_plugin();
    /* This makes a library fail that only Warmbit calls. */
    output_of("echo 'void json_object(void) { __builtin_trap(); }' | cc -shared -fPIC -xc - -o broken.so");
#define BROKEN "ASAN_OPTIONS=verify_asan_link_order=0 LD_PRELOAD=./broken.so "
    expect_failure(BROKEN "warmbit run --json r true", 125, "warmbit: Warmbit itself crashed with signal 4");
    expect_failure(BROKEN RUN "true", 125, "warmbit: Warmbit itself crashed with signal 4");
#ifndef __SANITIZE_ADDRESS__
    expect_failure("WHEN=request " RUN "true", 125, ", in a call from the plug-in faulty.so");
#endif
    /* A hook's last call leaves no frame of its own. */
    expect_failure("WHEN=last " RUN "true", 125, "buddy.so) or Warmbit crashed with signal 7");
    expect_failure("ulimit -c 0; " RUN "sh -c 'kill -ABRT $PPID; sleep 1000'", 128 + 6, "by another process");
    cr_expect_str_eq(shell("mkfifo closed; (exec 3<closed) & exec >closed; wait; warmbit machine modern").err,
                     "");
    const ran of_program = shell("ulimit -c 0; " RUN "subject die 11");
    cr_expect(of_program.status == 128 + 11 && !strstr(of_program.err, "crashed"), "%s", of_program.err);
}

Test(crashes, a_study_shows_the_line)
{
    build_plugin();
    write_string("s.ini",
                 "[study]\nplugin = faulty.so\nset = l1d.prefetcher=faulty\n[workload w]\ncommand = true\n");
    const ran sweep = shell("FAULT=exit WHEN=hook warmbit sweep s.ini --output out");
    cr_expect(sweep.status != 0);
    expect_contains(sweep.err, "faulty.so called exit");
    expect_contains(output_of("cat out/jobs/*.log"), "faulty.so called exit");
}
