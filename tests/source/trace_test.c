#include "support/harness.h"
#include "support/traces.h"

SCRATCH_SUITE(trace);

Test(trace, branch_kinds_come_from_the_registers)
{
    static const struct {
        const char *kind;
        made_record record;
    } kinds[] = {
        {"mix/jumps", {.written = {26}, .read = {26}}},
        {"mix/indirect_jumps", {.written = {0, 26}, .read = {0, 9}}},
        {"mix/conditional_branches", {.written = {26}, .read = {26, 9}}},
        {"mix/calls", {.written = {6, 26}, .read = {6, 26}}},
        {"mix/indirect_calls", {.written = {6, 26}, .read = {6, 26, 9}}},
        {"mix/returns", {.written = {26, 6}, .read = {6}}},
        {"mix/other_branches", {.written = {26}, .read = {25}}},
    };
    FILE *const file = fopen("kinds", "w");
    for (size_t k = 0; k < COUNT_OF(kinds); k++)
        for (size_t i = 0; i <= k; i++) {
            made_record record = kinds[k].record;
            record.ip = 0x7000000000 + 100 * k + 20 * i;
            put_record(file, false, record);
        }
    fclose(file);
    const json_t *const run = result_of("run", "--trace kinds");
    for (size_t k = 0; k < COUNT_OF(kinds); k++)
        expect_equal(number(run, kinds[k].kind), k + 1);
}

Test(trace, every_compression_and_layout_reads_the_same)
{
    write_loop_trace("raw", false, 9000, 2000);
    write_loop_trace("cloud", true, 9000, 2000);
    const json_t *const raw = result_of("run", "--trace raw");
    expect_equal(number(raw, "instructions"), 36000);
    expect_equal(number(raw, "mix/loads"), 9000);
    /* 2,000 lines overflow the first level every time round, and fit the second. One more line is stored to.
     */
    expect_equal(number(raw, "structures/l1d/mpki/estimate"), 9001 / 36.0);
    expect_equal(number(raw, "structures/l2/mpki/estimate"), 2002 / 36.0);
    static const char *const commands[] = {"cat cloud", "gzip -c raw", "xz -1c raw", "bzip2 -c raw",
                                           "zstd -c cloud"};
    for (size_t i = 0; i < COUNT_OF(commands); i++) {
        cr_assert(shell("%s | tee packed | warmbit run --json piped --trace -", commands[i]).status == 0,
                  "%s", commands[i]);
        expect_equal(number(load_json("piped"), "cpi/estimate"), number(raw, "cpi/estimate"));
        expect_equal(number(result_of("run", "--trace packed"), "cpi/estimate"), number(raw, "cpi/estimate"));
    }
}

Test(trace, bad_files_are_named_for_what_they_are)
{
    write_loop_trace("raw", false, 9000, 2000);
    static const char *const cases[][2] = {
        {": >bad", "it is empty"},
        {": | xz >bad", "it is empty"},
        {"head -c 6410 raw >bad", "truncated: after 100 whole records come 10 of 64 bytes"},
        {"xz -1c raw | head -c 2000 >bad", "truncated or damaged"},
        {"gzip -c raw | head -c 9000 >bad", "truncated or damaged"},
        {"zstd -c raw | head -c 2000 >bad", "truncated or damaged"},
        {"bzip2 -c raw | head -c 2000 >bad", "truncated or damaged"},
        {"(gzip -c raw; gzip -c raw | head -c 5) >bad", "truncated or damaged"},
        {"(xz -1c raw; echo more) >bad", "truncated or damaged"},
        {"tar -cJf bad raw", "tar archive"},
        {"cp /bin/sh bad", "a program, not a trace"},
        {"seq 10000 >bad", "not a ChampSim trace"},
        {"head -c 6400 /dev/zero >bad", "not a ChampSim trace"},
        {"(cat raw; seq 1000) >bad", "record 36001 cannot be an instruction"},
        {"rm bad", "No such file"},
        {"mkdir bad", "Is a directory"},
    };
    for (size_t i = 0; i < COUNT_OF(cases); i++) {
        output_of(cases[i][0]);
        expect_failure("warmbit run --trace bad", 125, cases[i][1]);
    }
}

/* The run stops long before the damage, or its checksum. */
Test(trace, a_flipped_bit_is_found_in_every_compression)
{
    write_loop_trace("raw", false, 9000, 2000);
    static const char *const packers[] = {"gzip <raw >packed", "xz -1 <raw >packed", "bzip2 <raw >packed",
                                          "zstd <raw >packed",
                                          "warmbit trace --trace raw --output p.zst; mv p.zst packed"};
    for (size_t i = 0; i < COUNT_OF(packers); i++) {
        output_of(packers[i]);
        for (int tenth = 5; tenth < 10; tenth++) {
            output_of(format_text("perl -0777 -pe 'vec($_, 8 * int(length() * %d / 10), 1) ^= 1' packed >bad",
                                  tenth));
            expect_failure("warmbit run --limit 100 --trace bad", 125, "cannot read the trace bad");
        }
    }
    cr_expect(
        warns_of(load_json(output_of("gzip <raw | warmbit run --limit 100 --json r --trace -; printf r")),
                 "checksum was not checked"));
}

Test(trace, reads_long_windows_and_files_of_several_streams)
{
    write_loop_trace("raw", false, 9000, 2000);
    static const char *const packers[] = {"gzip", "xz -1", "bzip2", "zstd --long=31"};
    for (size_t i = 0; i < COUNT_OF(packers); i++) {
        output_of(format_text("(%s <raw; %s <raw; head -c 512 /dev/zero) >packed", packers[i], packers[i]));
        expect_equal(number(result_of("run", "--trace packed"), "instructions"), 72000);
    }
}

Test(trace, a_killed_writer_leaves_nothing)
{
    write_loop_trace("raw", false, 9000, 2000);
    shell("mkdir out; mkfifo pipe; warmbit trace --trace pipe --output out/t & exec 3>pipe; cat raw >&3; "
          "kill -9 $!; wait");
    cr_expect_str_eq(output_of("ls -A out"), "");
}

Test(trace, low_code_that_leaves_the_stack_alone_is_not_taken_for_truncated)
{
    for (int pushes = 0; pushes < 2; pushes++) {
        FILE *const file = fopen("low", "w");
        for (uint64_t i = 0; i < 50; i++)
            put_record(
                file, false,
                (made_record){.ip = 0x401000 + 4 * i, .written = {pushes ? 6 : 1}, .store = 0x4a00000 + i});
        fclose(file);
        cr_expect(warns_of(result_of("run", "--trace low"), "32 bits") == pushes);
    }
}

Test(trace, a_short_trace_does_not_loop_and_narrow_addresses_are_noticed)
{
    /* Some tracers cut the data addresses and keep the instructions' whole. */
    FILE *const file = fopen("narrow", "w");
    for (uint64_t i = 0; i < 50; i++)
        put_record(file, false, (made_record){.ip = 0x561000000000 + 4 * i, .load = 0xfff00000 + i});
    fclose(file);
    const json_t *const run = result_of("run", "--trace narrow --limit 1M");
    expect_equal(number(run, "instructions"), 50);
    cr_expect(warns_of(run, "ended after 50 of the 1000000") && warns_of(run, "32 bits"));
}

Test(trace, skip_and_limit_are_exact_and_the_skipped_part_warms)
{
    write_loop_trace("raw", false, 9000, 100);
    const json_t *const run = result_of("run", "--method full --trace raw --skip 30001 --limit 1002");
    expect_equal(number(run, "instructions"), 1002);
    expect_equal(number(run, "mix/loads"), 250);
    expect_equal(number(run, "mix/stores"), 251);
    expect_equal(number(run, "structures/l1d/mpki/estimate"), 0);
    expect_failure("warmbit run --trace raw --skip 1M", 125, "only 36000 instructions");
}

Test(trace, a_written_trace_reads_back_in_each_compression)
{
    write_loop_trace("raw", false, 3000, 2000);
    static const char *const unpackers[][2] = {
        {"t.xz", "xz -d"}, {"t.gz", "gzip -d"}, {"t.bz2", "bzip2 -d"}, {"t.zst", "zstd -d"}, {"t", "cat"}};
    for (size_t i = 0; i < COUNT_OF(unpackers); i++) {
        const ran result =
            shell("warmbit trace --trace raw --skip 4 --count 8001 --output %s && %s <%s | wc -c",
                  unpackers[i][0], unpackers[i][1], unpackers[i][0]);
        cr_expect_str_eq(result.out, "512064\n");
    }
    expect_equal(number(result_of("run", "--trace t.xz"), "mix/conditional_branches"), 2000);
}
