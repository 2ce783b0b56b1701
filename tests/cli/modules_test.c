/* Plug-ins from source, and modules in each of ChampSim's styles. The trace has 20,000 rounds of a load, an
 * add, a store and a taken branch. The loads walk through 2,000 lines, which only the lower levels hold. */
#include "support/harness.h"
#include "support/traces.h"

static void set_up(void)
{
    enter_scratch();
    write_loop_trace("t", false, 20000, 2000);
    unsetenv("CC");
    unsetenv("CXX");
    setenv("CXXFLAGS", "-O0", 1);
}

TestSuite(modules, .init = set_up, .fini = leave_scratch);

static void need_cplusplus(void)
{
    if (shell("command -v c++").status)
        cr_skip_test("there is no C++ compiler");
}

static double count_of(const json_t *run, const char *name)
{
    return number(run, format_text("counts/%s/estimate", name));
}

static void write_fixed_predictor(void)
{
    output_of(
        "mkdir 'a $b'; printf '#!/bin/sh\\necho >>calls; exec cc \"$@\"\\n' >counted; chmod +x counted");
    setenv("CC", "./counted", 1);
    write_string("a $b/answer.h", "#define ANSWER false\n");
    write_string("a $b/fixed.c",
                 "#include <warmbit/plugin.h>\n#include \"answer.h\"\n"
                 "static bool predict(void *state, const wb_branch *branch) { return ANSWER; }\n"
                 "static const wb_predictor part = {{WB_DIRECTION_PREDICTOR, .name = \"fixed\"}, predict};\n"
                 "WB_PARTS(&part.about);\n");
}

static double fixed_mispredictions(void)
{
    return count_of(result_of("run", "--plugin 'a $b/fixed.c' --set branch.predictor=fixed --trace t"),
                    "branch/conditional_mispredictions");
}

Test(modules, a_source_is_built_once_for_each_content_even_by_parallel_jobs)
{
    write_fixed_predictor();
    output_of("for i in 1 2 3 4; do warmbit machine --plugin 'a $b/fixed.c' >$i & done; wait; "
              "grep -q fixed 1 && cmp 1 2 && cmp 1 3 && cmp 1 4; touch 'a $b'/*");
    /* Nothing shows where the last branch went. */
    expect_equal(fixed_mispredictions(), 19999);
    cr_expect_str_eq(output_of("wc -l <calls"), "2\n");
    write_string("a $b/answer.h", "#define ANSWER true\n");
    expect_equal(fixed_mispredictions(), 0);
    write_string("a $b/answer.h", "#define ANSWER false\n");
    expect_equal(fixed_mispredictions(), 19999);
    cr_expect_str_eq(output_of("wc -l <calls"), "4\n");
}

Test(modules, what_cannot_be_built_is_named)
{
    write_string("broken.c", "int x = undeclared_thing;\n");
    expect_failure("warmbit run --quiet --plugin broken.c --trace t", 125, "broken.c:1:9: error");
    expect_failure("CC=no-such-cc warmbit run --plugin broken.c --trace t", 125, "no compiler 'no-such-cc'");
    expect_failure("WARMBIT_CACHE=t/x warmbit run --plugin broken.c --trace t", 125,
                   "cannot keep builds in t/x");
    expect_failure("warmbit run --plugin missing.cpp --trace t", 125, "missing.cpp: No such file");
    expect_failure("mkdir empty; warmbit run --plugin empty --trace t", 125, "holds no C++ file");
    write_string("odd.l2c_pref", "void CACHE::l2c_prefetcher_operate(int one) {}\n");
    expect_failure("warmbit run --plugin odd.l2c_pref --trace t", 125, "has 1 parameters");
    write_string("alone.cc", "struct alone : champsim::modules::prefetcher {};\n");
    expect_failure("warmbit run --plugin alone.cc --trace t", 125, "WARMBIT_CHAMPSIM");
    need_cplusplus();
    write_string("nosy.l1d_pref", "#include \"cache.h\"\n"
                                  "void CACHE::l1d_prefetcher_operate(uint64_t, uint64_t, uint8_t, uint8_t)\n"
                                  "{ this->add_pq(0); MSHR.entry[0]; }\n");
    expect_failure("warmbit run --plugin nosy.l1d_pref --trace t", 125,
                   "ChampSim's CACHE::add_pq, PACKET_QUEUE::entry, which Warmbit lacks");
}

Test(modules, each_cache_has_its_own_globals_and_prints_to_the_log)
{
    need_cplusplus();
    output_of("mkdir tally");
    write_string(
        "tally/tally.cc",
        "#include \"cache.h\"\n"
        "static long loads, slowest; static std::map<uint64_t, uint64_t> asked;\n"
        "static int early = printf(\"loaded\\n\");\n"
        "void CACHE::prefetcher_initialize() { std::cout << NAME << \" draws \" << rand() << std::endl; }\n"
        "uint32_t CACHE::prefetcher_cache_operate(uint64_t address, uint64_t ip, uint8_t hit, bool,\n"
        "    uint8_t type, uint32_t metadata) {\n"
        "  loads += ip == 0x400000 && address >> 40 == 0x7f;\n"
        "  if (!hit) asked[address >> LOG2_BLOCK_SIZE] = current_cycle;\n"
        "  if (loads > 30000) prefetch_line(address, true, 0);\n"
        "  return metadata; }\n"
        "uint32_t CACHE::prefetcher_cache_fill(uint64_t address, uint32_t, uint32_t, uint8_t, uint64_t, "
        "uint32_t) {\n"
        "  if (asked.count(address >> 6)) slowest = std::max<long>(slowest, current_cycle - asked[address >> "
        "6]); }\n"
        "void CACHE::on_something_else() { loads = 0; }\n"
        "void CACHE::prefetcher_final_stats() {\n"
        "  fprintf(stderr, \"%s: %ld loads, %ld cycles\\n\", NAME.c_str(), loads, slowest); }\n");
    const ran both =
        shell("warmbit compare --plugin tally --set l1d.prefetcher=tally --set l2.prefetcher=tally "
              "--set core.rob=1 --set memory.bandwidth=0 --set dtlb.perfect=on --vary memory.latency=100,300 "
              "--module-log log "
              "--json r --trace t");
    cr_expect(both.status == 0 && !*both.out && !strstr(both.err, "draws") && !strstr(both.err, "loaded"));
    expect_contains(both.err, "not declared");
    expect_contains(both.err, "defines on_something_else, which Warmbit never calls");
    const char *const log = output_of("cat log");
    /* The three levels take 5, 10 and 20 cycles. */
    static const char *const lines[] = {
        "cpu0_L1D: 20000 loads, 135 cycles", "cpu0_L2C: 20000 loads, 130 cycles",
        "cpu0_L1D: 20000 loads, 335 cycles", "cpu0_L2C: 20000 loads, 330 cycles", "] loaded"};
    for (size_t i = 0; i < COUNT_OF(lines); i++)
        expect_contains(log, lines[i]);
    cr_expect_str_eq(output_of("sed -n 's/.*draws //p' log | sort -u | wc -l"), "1\n");
    const ran sampled = shell(
        "warmbit run --plugin tally --set l2.prefetcher=tally --fraction 10%% --interval 200 --trace t");
    cr_expect(!strstr(sampled.err, "outside SRAMs"));
    expect_contains(output_of("cat cache/logs/*"), "cpu0_L2C: 20000 loads");
    expect_contains(
        shell("warmbit run --plugin tally --set l2.prefetcher=tally --method transparent --interval 200 "
              "--fraction 10%% --trace t")
            .err,
        "outside SRAMs");
}

Test(modules, a_championships_policy_gets_the_shape_of_its_cache)
{
    need_cplusplus();
    /* It keeps the first lines that it meets. */
    write_string(
        "keep.llc_repl",
        "#include \"cache.h\"\n"
        "#define LLC_SETS NUM_SET\n#define LLC_WAYS NUM_WAY\nint size[LLC_SET][LLC_WAY];\n"
        "void CACHE::llc_initialize_replacement() { assert(sizeof size == NUM_LINE * sizeof(int)); }\n"
        "uint32_t CACHE::llc_find_victim(uint32_t, uint64_t, uint32_t set, const BLOCK *blocks, uint64_t,\n"
        "    uint64_t, uint32_t) { assert(blocks[1].valid && blocks[1].address % LLC_SET == set); return "
        "LLC_WAY; }\n");
    const json_t *const run =
        result_of("run", "--plugin keep.llc_repl --set llc.replacement=keep --set l2.size=0 "
                         "--set llc.size=64K --set llc.ways=4 --trace t");
    /* Of its 1,024 lines, one holds the code and one the stores. */
    expect_equal(count_of(run, "llc/load_hits"), 9 * 1022);
}

Test(modules, a_shared_level_tells_the_cores_apart_and_the_others_have_a_copy_each)
{
    need_cplusplus();
    write_string(
        "who.cc",
        "#include \"cache.h\"\nlong stores[NUM_CPUS];\n"
        "uint32_t CACHE::prefetcher_cache_operate(uint64_t, uint64_t, uint8_t, uint8_t type, uint32_t)\n"
        "{ return stores[cpu] += type == RFO; }\n"
        "void CACHE::prefetcher_final_stats() { cout << NAME; for (long n : stores) cout << ' ' << n; }\n");
    output_of("warmbit run --method full --plugin who.cc --set l2.prefetcher=who --set llc.prefetcher=who "
              "--set l2.prefetch_activate=2 --set llc.prefetch_activate=2 --module-log log --core-trace t "
              "--core-trace t");
    /* Each core's stores miss once. The run alone is the third. */
    expect_contains(output_of("cat log"), "] LLC 1 1\n");
    cr_expect_str_eq(output_of("grep -c 'L2C 1$' log"), "3\n");
}

Test(modules, a_policy_with_a_fixed_shape_is_refused_in_another)
{
    need_cplusplus();
    write_string("fixed.cc",
                 "#include \"../inc/champsim_crc2.h\"\n#define LLC_SETS 2048\n#define LLC_WAYS 16\n"
                 "void InitReplacementState() {}\nvoid PrintStats() {}\n"
                 "uint32_t GetVictimInSet(uint32_t, uint32_t, const BLOCK *, uint64_t, uint64_t, uint32_t) { "
                 "return 0; }\n"
                 "void UpdateReplacementState(uint32_t, uint32_t, uint32_t, uint64_t, uint64_t, uint64_t, "
                 "uint32_t, uint8_t) {}\n");
    output_of("warmbit run --plugin fixed.cc --set llc.replacement=fixed --trace t");
    expect_failure("warmbit run --plugin fixed.cc --set llc.replacement=fixed --set llc.size=4M --trace t",
                   125, "is written for 2048 sets of 16 ways, and this cache has 4096 of 16");
}

Test(modules, an_instruction_prefetcher_hears_of_branches_and_prefetches_from_its_tick)
{
    need_cplusplus();
    write_string(
        "ahead.l1i_pref",
        "#include \"ooo_cpu.h\"\nuint64_t wanted, branches;\n"
        "void O3_CPU::l1i_prefetcher_cache_operate(uint64_t, uint8_t, uint8_t) {}\n"
        "void O3_CPU::l1i_prefetcher_branch_operate(uint64_t ip, uint8_t type, uint64_t target)\n"
        "{ branches += ip == 0x40000c && type == BRANCH_CONDITIONAL; if (target) wanted = target + 640; }\n"
        "void O3_CPU::l1i_prefetcher_cycle_operate() { if (wanted && prefetch_code_line(wanted)) wanted = 0; "
        "}\n"
        "void O3_CPU::l1i_prefetcher_final_stats() { cout << branches << \" of \" << num_retired / 1000; "
        "}\n");
    const json_t *const run =
        result_of("run", "--plugin ahead.l1i_pref --set l1i.prefetcher=ahead --module-log log --trace t");
    expect_equal(count_of(run, "l1i/prefetches_issued"), 1);
    expect_contains(output_of("cat log"), "] 19999 of 79\n");
    expect_failure("warmbit run --plugin ahead.l1i_pref --set l2.prefetcher=ahead --trace t", 125,
                   "is written for l1i");
}

Test(modules, a_btb_that_holds_a_branch_as_always_taken_overrules_the_direction)
{
    need_cplusplus();
    write_fixed_predictor();
    write_string(
        "last.cc",
        "#include \"ooo_cpu.h\"\nuint64_t known;\n"
        "std::pair<uint64_t, uint8_t> O3_CPU::btb_prediction(uint64_t) { return {known, known != 0}; }\n"
        "void O3_CPU::update_btb(uint64_t, uint64_t target, uint8_t, uint8_t) { known = target; }\n");
    const json_t *const run = result_of(
        "run", "--plugin 'a $b/fixed.c' --set branch.predictor=fixed --set branch.btb=./last.cc --trace t");
    expect_equal(count_of(run, "branch/conditional_mispredictions"), 1);
}

/* The least of a tree with address types. */
static void write_tree(void)
{
    output_of("mkdir -p tree/inc tree/branch/gshare tree/prefetcher/idle; cd tree/inc; : >champsim.h");
    write_string("tree/inc/address.h",
                 "#pragma once\nextern const std::size_t NUM_CPUS;\nnamespace champsim {\n"
                 "namespace data { enum class bits {}; }\n"
                 "struct address { uint64_t value = 0; address() = default; explicit address(uint64_t n) : "
                 "value(n) {}\n"
                 "  template <class T> T to() const { return value; } }; }\n");
    write_string("tree/inc/access_type.h", "enum class access_type : unsigned { LOAD };\n");
    write_string("tree/inc/block.h",
                 "namespace champsim { struct cache_block { bool valid, prefetch, dirty;\n"
                 "  champsim::address address, v_address; uint32_t pf_metadata; }; }\n");
    write_string("tree/inc/chrono.h",
                 "#include <chrono>\nnamespace champsim::chrono {\n"
                 "using picoseconds = std::chrono::duration<long, std::pico>;\n"
                 "struct clock { using duration = picoseconds;\n"
                 "  using time_point = std::chrono::time_point<clock, duration>; }; }\n");
    write_string(
        "tree/inc/instruction.h",
        "enum { BRANCH_RETURN, BRANCH_CONDITIONAL, BRANCH_INDIRECT, BRANCH_DIRECT_JUMP, BRANCH_DIRECT_CALL,\n"
        "  BRANCH_INDIRECT_CALL, NOT_BRANCH };\n");
    write_string("tree/inc/cache.h", "#ifndef CACHE_H\n#define CACHE_H\n#error\n#endif\n");
    write_string(
        "tree/branch/gshare/gshare.h",
        "#include \"modules.h\"\n#include \"../../inc/cache.h\"\n"
        "struct gshare : champsim::modules::branch_predictor { using branch_predictor::branch_predictor;\n"
        "  long asked = 0, told = 0; ~gshare() { printf(\"asked %ld, told %ld\\n\", asked, told); }\n"
        "  bool predict_branch(champsim::address) { return ++asked % 8; }\n"
        "  void last_branch_result(champsim::address ip, champsim::address, bool taken, uint8_t type)\n"
        "  { told += taken && type == BRANCH_CONDITIONAL && ip.to<uint64_t>() == 0x40000c; } };\n");
    write_string("tree/prefetcher/idle/idle.h", "struct idle : champsim::modules::prefetcher {};\n");
}

Test(modules, a_configuration_in_a_tree_gets_the_real_module_and_a_study_follows_its_edits)
{
    need_cplusplus();
    write_tree();
    write_string("tree/config.json",
                 "{\"ooo_cpu\": [{\"branch_predictor\": \"gshare\"}], \"L2C\": {\"prefetcher\": \"idle\"}}");
    const json_t *const run = result_of("run", "--machine tree/config.json --module-log log --trace t");
    cr_expect(warns_of(run, "ChampSim's own modules") && warns_of(run, "/tree/branch/gshare)"));
    /* It is asked about all four instructions of a round, so every other branch gets the answer 0. */
    expect_equal(count_of(run, "branch/conditional_mispredictions"), 9999);
    expect_contains(output_of("cat log"), "asked 79999, told 19999");
    expect_equal(
        number(result_of("run", "--machine $(warmbit machine tree/config.json >m.ini; echo m.ini) --trace t"),
               "cpi/estimate"),
        number(run, "cpi/estimate"));
    const ran toolless = shell("CXX=none warmbit machine tree/config.json");
    expect_contains(toolless.out, "predictor = gshare");
    expect_contains(toolless.err, "not built, since there is no compiler");

    write_string("study.ini", "[machine m]\nbase = tree/config.json\n[workload w]\ntrace = t\n");
    const char *const sweep = "warmbit sweep --output out study.ini", *const first =
                                                                          "workloads/0/machines/0/result";
    output_of(sweep);
    expect_equal(count_of(at(load_json("out/results.json"), first), "branch/conditional_mispredictions"),
                 9999);
    output_of("sed -i 's/% 8/% 4/' tree/branch/gshare/gshare.h");
    output_of(sweep);
    expect_equal(count_of(at(load_json("out/results.json"), first), "branch/conditional_mispredictions"),
                 19999);
}
