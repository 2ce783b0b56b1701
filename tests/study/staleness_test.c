/* A sweep runs a job again when, and only when, something that it depends on has changed. */
#include "support/harness.h"

SCRATCH_SUITE(staleness);

#define SWEEP "warmbit sweep s.ini --output out"

static void begin(const char *workload)
{
    write_string("s.ini", format_text("method = full\n[workload a]\n%s\n", workload));
    expect_failure(SWEEP, 0, "0 finished already");
}

static void expect_kept(const char *change)
{
    expect_failure(format_text("%s; " SWEEP, change), 0, "1 finished already");
}

static void expect_redone(const char *change, const char *file)
{
    expect_failure(format_text("%s; " SWEEP, change), 0,
                   format_text("%s has changed\nwarmbit: finished a", file));
}

static double instructions(void)
{
    return number(load_json("out/results.json"), "workloads/0/machines/0/result/instructions");
}

/* In v1/ and v2/: a library whose loop differs, and a program that is the same. */
static void build_versions(void)
{
    write_string("l.c", "int work(void) { for (volatile int i = 0; i < ROUNDS; i++); return 0; }");
    write_string("p.c", "int work(void); int main(void) { return work(); }");
    output_of("mkdir v1 v2 && cc -shared -fPIC -DROUNDS=1 l.c -o v1/libl.so && cc -shared -fPIC "
              "-DROUNDS=100000 l.c -o "
              "v2/libl.so && ln -s v1 current && cc p.c -Lv1 -ll -Wl,-rpath,$PWD/current -o p");
}

Test(staleness, a_moved_link_leads_to_another_program)
{
    build_versions();
    output_of("cc -static -DROUNDS=1 p.c l.c -o v1/p && cc -DROUNDS=100000 p.c l.c -o v2/p");
    begin("command = current/p");
    const double before = instructions();
    expect_kept("touch v1/p; cp v1/p copy; mv copy v1/p");
    expect_redone("ln -sfn v2 current", "current/p");
    cr_expect_gt(instructions(), before + 300000);
    expect_equal(number(load_json(trim(output_of("ls out/jobs/*.stale.json"))), "instructions"), before);
}

Test(staleness, libraries_count_however_they_change)
{
    build_versions();
    begin("command = sh -c './p; :'");
    expect_kept(":");
    const double before = instructions();
    expect_redone("ln -sfn v2 current", "libl.so");
    cr_expect_gt(instructions(), before + 300000);
    expect_redone("cp v1/libl.so v2", "libl.so");
    expect_redone("export LD_LIBRARY_PATH=v1", "v1/libl.so");
}

Test(staleness, so_does_code_that_the_program_loads_itself)
{
    build_versions();
    write_string("p.c", "#include <dlfcn.h>\nint main(void) { return ((int "
                        "(*)(void))dlsym(dlopen(\"v1/libl.so\", RTLD_NOW), \"work\"))(); }");
    output_of("cc p.c -ldl -o p");
    begin("command = ./p");
    expect_kept(":");
    expect_redone("cp v2/libl.so v1", "v1/libl.so");
}

Test(staleness, inputs_are_found_wherever_a_command_names_them)
{
    static const char *const files[] = {"standard", "plain",      "two words",   "redirected",
                                        "optioned", "deep/inner", "tree/a/leaf", "x.part",
                                        "variable", "scripted",   "nested"};
    output_of("mkdir -p deep tree/a; echo \"# it's a script\n: scripted\" >run.sh");
    for (size_t i = 0; i < COUNT_OF(files); i++)
        write_string(files[i], "1");
    setenv("PLACE", trim(output_of("pwd")), true);
    begin("input = standard\ncommand = sh -c ': plain \"two words\"<redirected --in=optioned tree *.part "
          "${PLACE}/variable "
          "later;: \"sh -c \\\"cat nested|wc\\\"\" /tmp /dev/stderr; sh run.sh; (cd deep&&: inner)'");
    expect_kept("touch *; echo 1 >unnamed; echo 1 >deep/unnamed");
    /* The size and the time of modification stay. */
    for (size_t i = 0; i < COUNT_OF(files); i++)
        expect_redone(format_text("touch -r '%s' time; printf 2 >'%s'; touch -r time '%s'", files[i],
                                  files[i], files[i]),
                      files[i]);
    expect_redone("touch later", "later");
    expect_redone("touch y.part", "y.part");
    expect_redone("rm x.part", "x.part");
    expect_kept(":");
}

Test(staleness, what_a_job_writes_is_no_change)
{
    write_string("log", "old");
    begin("command = sh -c 'echo $$ >shared; echo $$ | tee -a log made'");
    expect_kept("echo other >shared; echo other >made");
    expect_redone("echo other >log", "log");
    expect_kept("rm log made");
}

Test(staleness, the_rest_of_the_jobs_directory_does_not_count)
{
    output_of("echo text | gzip >in.gz");
    begin("command = sh -c 'zcat in.gz; echo $((2 * 3)) . .. out'");
    expect_kept("echo '# a note' >>s.ini; echo 1 >unnamed");
    expect_redone("echo other | gzip >in.gz", "in.gz");
}

Test(staleness, a_program_that_changes_during_its_job)
{
    write_string("job", "#!/bin/sh\necho >>job\n");
    output_of("chmod +x job");
    begin("command = ./job");
    expect_redone(":", "job");
}

Test(staleness, a_large_file_goes_by_its_identity)
{
    output_of("truncate -s 65M one; truncate -s 65M two; ln -s one large");
    begin("command = true large");
    expect_kept(":");
    expect_redone("ln -sfn two large", "large");
}

Test(staleness, another_build_of_warmbit)
{
    begin("command = true");
    output_of("mkdir bin; cp $BUILD/warmbit $BUILD/warmbit-* bin");
    expect_kept("PATH=$PWD/bin:$PATH");
    expect_redone("PATH=$PWD/bin:$PATH; echo >>bin/warmbit", "Warmbit's file warmbit");
    expect_redone("PATH=$PWD/bin:$PATH; echo >>bin/warmbit-native", "Warmbit's file warmbit-native");
    /* As earlier releases leave a job. */
    expect_failure("rm out/jobs/*.planned out/jobs/*.code; : >\"$(ls out/jobs/*.started)\"; " SWEEP, 0,
                   "from another Warmbit");
    output_of("warmbit report out/jobs/*.stale.json");
}

Test(staleness, a_limit_is_no_warning_and_logs_have_the_machines_names)
{
    begin("command = true\nlimit = 20K\n[machine modern]\n[machine roomy]\nllc.size = 8M");
    cr_expect_str_eq(output_of("cat out/results.* | grep -c 'at the limit'; :"), "0\n");
    const char *const log = output_of("cat out/jobs/*.log");
    cr_expect(strstr(log, "roomy") && !strstr(log, "machine-"), "%s", log);
    expect_kept("sed -i s/roomy/large/ s.ini");
    expect_failure("warmbit compare --machine modern --machine zen4 --machine-name one -- true", 125,
                   "once for each machine");
}
