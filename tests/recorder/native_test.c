#include "plan/plan_file.h"
#include "support/harness.h"

SCRATCH_SUITE(native);

#define RUN "timeout -k 1 300 warmbit run --quiet --method transparent --fraction 0.1%% --json r -- "

/* The program on its own is the oracle. */
static void expect_as_on_its_own(const char *command)
{
    const ran alone = shell("ulimit -c 0; %s", command), recorded = shell("ulimit -c 0; " RUN "%s", command);
    cr_expect(alone.status == recorded.status && !strcmp(alone.out, recorded.out),
              "%s gave %d and\n%s%snot %d and\n%s", command, recorded.status, recorded.out, recorded.err,
              alone.status, alone.out);
    cr_expect(alone.status == 0 ? *alone.out : alone.status > 128, "%s shows nothing: %s", command,
              alone.err);
    cr_expect(!warns_of(load_json("r"), "unrecorded"), "%s", command);
}

static void expect_all_acts(const char *program, const char *options)
{
    cr_assert(
        shell("cc -O2 -D_GNU_SOURCE -pthread %s $SOURCE/tests/programs/%s.c -o %s", options, program, program)
            .status == 0);
    const text_list acts = split_text(trim(shell("./%s", program).out), '\n');
    for (size_t i = 0; i < acts.count; i++)
        expect_as_on_its_own(format_text("./%s %s", program, acts.items[i]));
}

Test(native, signals)
{
    expect_all_acts("signals", "");
}

Test(native, signals_without_a_loader)
{
    expect_all_acts("signals", "-static-pie");
}

Test(native, memory_and_changing_code)
{
    expect_all_acts("memory", "-no-pie");
}

Test(native, threads_and_processes)
{
    expect_all_acts("tasks", "");
}

Test(native, threads_that_block)
{
    if (__builtin_cpu_supports("avx512f"))
        setenv("HAS_AVX512", "1", true);
    expect_all_acts("blocking", "");
}

Test(native, a_thread_that_cannot_be_relieved_is_named)
{
    if (strstr(output_of("cc -O2 -D_GNU_SOURCE -pthread $SOURCE/tests/programs/blocking.c && ./a.out "
                         "faults_of_instructions"),
               "no userfaultfd"))
        cr_skip_test("this host does not allow userfaultfd");
    expect_failure("BLOCKS_RESERVED_SIGNALS=1 timeout -k 1 300 warmbit run -- ./a.out faults_of_instructions",
                   125, "has kept the others waiting");
}

Test(native, zydis_is_found_where_warmbit_found_it)
{
    /* A copy of the recorder that asks for it under a name which the system lacks. */
    output_of("mkdir lib; cp $BUILD/warmbit $BUILD/warmbit-launcher .;"
              "sed s/libZydis/libZydiz/ $BUILD/warmbit-native >warmbit-native; chmod +x warmbit-native;"
              "real=$(ldd warmbit | awk '/libZydis/ { print $3 }'); ln -s $real lib/$(basename $real | sed "
              "s/Zydis/Zydiz/)");
    expect_failure("./warmbit run -- true", 125, "libZydiz");
    cr_expect_str_eq(output_of("LD_LIBRARY_PATH=none:lib:$LD_LIBRARY_PATH ./warmbit run -- sh -c 'cd /; env "
                               "-i /bin/echo found'"),
                     "found\n");
}

Test(native, exceptions_and_scripts)
{
    write_string("throws.cpp",
                 "#include <cstdio>\nstruct noisy { ~noisy() { puts(\"unwound\"); } };\n"
                 "int main() { try { noisy one; throw 5; } catch (int status) { printf(\"%d\", status); } }");
    write_string("inner", "#! /bin/echo  two words \n");
    write_string("outer", "#!./inner one\n");
    write_string("plain", "echo $0 $1\n");
    output_of("c++ throws.cpp -o throws; chmod +x inner outer plain");
    static const char *const commands[] = {"./throws", "./outer last", "./plain word",
                                           "sh -c './outer; ./plain; ./none; :'"};
    for (size_t i = 0; i < COUNT_OF(commands); i++)
        expect_as_on_its_own(commands[i]);
}

Test(native, threads_repeat_exactly)
{
    output_of("cc -O2 -D_GNU_SOURCE -pthread $SOURCE/tests/programs/tasks.c -o tasks");
    const json_t *const first = result_of("run", "-- ./tasks spinning");
    for (int i = 0; i < 3; i++)
        cr_expect(json_equal(at(first, "cpi"), at(result_of("run", "-- ./tasks spinning"), "cpi")));
}

static void assemble(const char *name, const char *body)
{
    write_string("kernel.s",
                 format_text(".bss; .balign 4096; buffer: .skip 8000000; .text; .globl _start; _start: %s;"
                             "mov $60, %%eax; xor %%edi, %%edi; syscall\n",
                             body));
    cr_assert(shell("cc -nostdlib -static kernel.s -o %s", name).status == 0);
}

Test(native, a_rep_counts_once_and_moves_its_bytes_at_the_machines_rate)
{
    /* 1,000 rounds of four instructions and a branch, over 64 lines and one byte more. */
    assemble("fill", "mov $1000, %ebx; 1: mov $buffer, %edi; mov $4097, %ecx; rep stosb; dec %ebx; jnz 1b");
    for (size_t i = 0; i < built_recorders(); i++)
        for (int rate = 8; rate <= 16; rate *= 2) {
            const json_t *const run = result_of("run", "--recorder %s --set core.string_bytes=%d -- ./fill",
                                                recorder_names[i], rate);
            cr_expect_str_eq(text_at(run, "recorder"), recorder_names[i]);
            expect_equal(number(run, "instructions"), 1 + 5 * 1000 + 3);
            expect_equal(number(run, "mix/stores"), 65 * 1000);
            expect_equal(number(run, "mix/repeated"), 1000);
            expect_within(number(run, "cpi/estimate") * 5004, 1000.0 * 65 * 64 / rate, 0.03);
        }
}

Test(native, one_long_rep_is_found_by_the_samples)
{
    assemble("clear",
             "mov $10000000, %ebx; 1: dec %ebx; jnz 1b; mov $buffer, %edi; mov $8000000, %ecx; rep stosb;"
             "mov $10000000, %ebx; 1: dec %ebx; jnz 1b");
    const json_t *const result = result_of("validate", "--seeds 5 --fraction 5%% -- ./clear");
    cr_expect(number(result, "truth/cpi/estimate") > 0.54);
    cr_expect(number(result, "scores/0/error") < 0.01 && number(result, "scores/0/coverage") == 1);
}

Test(native, a_plan_of_format_1_lands_on_the_same_code)
{
    /* Counted by rounds, the divisions run from instruction 1,000,004 to 2,000,004, and take 18 cycles in
     * four. */
    assemble("two", "mov $buffer, %edi; mov $1000000, %ecx; rep stosb; mov $250000, %ebx;"
                    "1: xor %edx, %edx; div %ebx; dec %ebx; jnz 1b");
    output_of("warmbit profile --output plan --method window --window-start 10K --unit 100K -- ./two");
    json_t *const plan = load_json("plan"), *const body = at(plan, "plan");
    json_object_del(body, "recorder");
    json_object_del(body, "host_cpu");
    put(plan, "format", json_integer(1));
    put(body, "instructions", json_integer(2000007));
    put(at(body, "selections/0/units/0"), "first", json_integer(150));
    put(plan, "checksum", make_text(plan_checksum(plan)));
    json_dump_file(plan, "old", 0);
    for (size_t i = 0; i < built_recorders(); i++) {
        const json_t *const run = result_of("run", "--recorder %s --plan old -- ./two", recorder_names[i]);
        expect_equal(number(run, "instructions"), 2000007);
        expect_within(number(run, "cpi/estimate"), 18 / 4.0, 0.01);
    }
}

Test(native, unused_loads_hints_and_untaken_branches_are_seen)
{
    assemble(
        "odd",
        "mov $1000, %ecx; mov $buffer, %esi; 1: mov (%rsi), %eax; xor %eax, %eax; prefetcht0 400000(%rsi);"
        "clflush 800000(%rsi); add $64, %rsi; jrcxz 1b; dec %ecx; jnz 1b");
    const json_t *const run = result_of("run", "-- ./odd");
    expect_equal(number(run, "mix/loads"), 1000);
    for (size_t i = 0; i < built_recorders(); i++)
        expect_equal(
            number(result_of("run", "--recorder %s -- ./odd", recorder_names[i]), "mix/conditional_branches"),
            2000);
    /* The loads' lines and the prefetches', but not the flushes'. */
    expect_equal(number(run, "structures/l1d/mpki/estimate") * number(run, "instructions") / 1000, 2000);
}

Test(native, the_processor_and_the_addresses_are_fixed)
{
    write_string(
        "facts.c",
        "#include <stdio.h>\n#include <stdlib.h>\n#include <unistd.h>\nint main(void) { int local;"
        "printf(\"%ld %ld %d %p %p %p %p\", sysconf(_SC_LEVEL2_CACHE_SIZE), sysconf(_SC_LEVEL3_CACHE_SIZE),"
        "__builtin_cpu_supports(\"avx512f\"), main, &local, malloc(1), malloc(1 << 20)); }");
    const char *const first = output_of("cc facts.c -o facts; warmbit run -- ./facts");
    expect_contains(first, "262144 8388608 0 0x4f002000");
    cr_expect_str_eq(output_of("ulimit -s 50000; warmbit run -- ./facts"), first);
    const char *const of_host = output_of("./facts | cut -d ' ' -f 1-3");
    cr_expect_str_eq(output_of("warmbit run --host-cpu -- ./facts | cut -d ' ' -f 1-3"), of_host);
}

Test(native, markers_of_the_released_header_still_work)
{
    /* The sequence that Valgrind's header expands to, around 1,000 rounds of two instructions. */
    assemble("marked",
             "\n.macro mark which\n push $0x57420000 + \\which; mov %rsp, %rax; xor %edx, %edx;"
             "rol $3, %rdi; rol $13, %rdi; rol $61, %rdi; rol $51, %rdi; xchg %rbx, %rbx\n .endm\n"
             "mov $5000, %ecx; 1: dec %ecx; jnz 1b; mark 0; mov $1000, %ecx; 1: dec %ecx; jnz 1b; mark 1");
    expect_equal(number(result_of("run", "-- ./marked"), "instructions"), 1 + 2000 + 8);
}

Test(native, what_it_cannot_run_is_named)
{
    assemble("old", "mov $20, %eax; int $0x80");
    expect_failure("warmbit run -- ./old", 125, "32-bit transfer of control. Try --recorder valgrind");
    expect_failure("warmbit run -- sh -c './old; sleep 1000'", 125, "/old: it runs int");
    assemble("strict", "mov $157, %eax; mov $22, %edi; mov $1, %esi; syscall");
    expect_failure("warmbit run -- ./strict", 125, "seccomp's strict mode");
    output_of("echo 'int main(void) { return 0; }' >empty.c; cc -fsanitize=thread empty.c -o checked");
    expect_failure("warmbit run -- ./checked", 125, "built with ThreadSanitizer");
    assemble("garbage", ".byte 0x06");
    expect_failure("ulimit -c 0; warmbit run -- ./garbage", 132, "bytes 06");
    expect_failure("warmbit run --recorder pin -- true", 125, "choose from native, valgrind");
}
