/* What each hook of the second interface sees, as a line of text. */
#include "model/branch/branch_unit.h"
#include "model/parts/first_interface.h"
#include "support/harness.h"
#include "support/rig.h"

#include <inttypes.h>

static char *seen;
static uint32_t answer;

static void note(char *phrase)
{
    append_listed(&seen, phrase);
    free(phrase);
}

static void expect_seen(const char *expected)
{
    cr_expect_str_eq(seen ? seen : "", expected, "saw: %s", seen);
    seen = NULL;
}

static const char *const kinds[] = {"load", "store", "fetch", "prefetch", "write-back", "translation"};

static void hit(void *state, const wb_cache_access *access, uint32_t way)
{
    (void)state;
    note(format_text("hit %s %" PRIu64 " in %u", kinds[access->kind], access->line, way));
}

static void fill(void *state, const wb_cache_access *access, uint32_t way)
{
    (void)state;
    note(format_text("fill %s %" PRIu64 " in %u", kinds[access->kind], access->line, way));
}

static void evict(void *state, const wb_eviction *eviction)
{
    (void)state;
    note(format_text("evict %" PRIu64 "%s%s%s", eviction->line, eviction->dirty ? " dirty" : "",
                     eviction->unused ? " unused" : "", eviction->cause ? "" : " for nothing"));
}

static uint32_t victim(void *state, const wb_cache_access *access)
{
    (void)state;
    (void)access;
    return answer;
}

static const wb_policy policy = {
    {WB_POLICY, .name = "spy"}, .hit = hit, .victim = victim, .evict = evict, .fill = fill};

static rig *with_policy(const wb_about *part, const char *more)
{
    machine_config config =
        config_with(format_text("l1d.size=64 l1d.ways=1 l2.size=0 llc.size=128 llc.ways=2 %s", more));
    config.caches[LLC].replacement = part;
    return rig_of(&config);
}

Test(hooks, a_policy_sees_stores_and_write_backs_and_may_bypass)
{
    rig *const bench = with_policy(&policy.about, "");
    rig_arrival(bench, 1, ACCESS_STORE, 1000);
    rig_arrival(bench, 2, ACCESS_LOAD, 2000);
    expect_seen("fill store 1 in 0, fill load 2 in 1, hit write-back 1 in 0");
    answer = WB_BYPASS;
    expect_equal(rig_arrival(bench, 3, ACCESS_LOAD, 3000), 3225);
    expect_seen("");
    answer = 0;
    rig_arrival(bench, 4, ACCESS_LOAD, 4000);
    hierarchy_flush(&bench->system, 2 * 64UL, 5000);
    expect_seen("evict 1 dirty, fill load 4 in 0, evict 2 for nothing");
    expect_equal(rig_named(bench, LLC, "bypasses"), 1);
    expect_equal(rig_named(bench, LLC, "store_misses"), 1);
    expect_equal(rig_named(bench, LLC, "write_back_hits"), 1);
    expect_equal(rig_named(bench, LLC, "load_accesses"), 3);
    cr_expect_null(bench->owned.problem);
}

static void fill_from_origin(void *state, const wb_cache_access *access, uint32_t way)
{
    fill(state, access, way);
    note(format_text("from the %s at %" PRIu64 " that %s", kinds[access->origin->kind], access->pc,
                     access->origin->hit ? "hit" : "missed"));
}

static void miss(void *state, const wb_cache_access *access)
{
    (void)state;
    note(format_text("miss %s %" PRIu64, kinds[access->kind], access->line));
}

Test(hooks, an_exclusive_levels_policy_sees_misses_and_where_its_lines_come_from)
{
    static const wb_policy spy = {{WB_POLICY, .name = "spy"}, .hit = hit,  .victim = victim, .evict = evict,
                                  .fill = fill_from_origin,   .miss = miss};
    rig *const bench = with_policy(&spy.about, "llc.inclusion=exclusive");
    rig_hits(bench, 1, ACCESS_STORE, 10, 1000);
    rig_hits(bench, 2, ACCESS_LOAD, 20, 2000);
    expect_seen("miss store 1, miss load 2, fill write-back 1 in 0, from the store at 10 that missed");
    rig_hits(bench, 1, ACCESS_LOAD, 30, 3000);
    expect_seen("hit load 1 in 0, evict 1 dirty for nothing, fill write-back 2 in 0, from the load at 20 "
                "that missed");
    rig_hits(bench, 3, ACCESS_LOAD, 40, UNTIMED);
    expect_seen("miss load 3, fill write-back 1 in 1, from the load at 30 that hit");
}

static void old_touch(void *state, const wb_access *access, uint32_t way)
{
    (void)state;
    note(format_text("%s %" PRIu64 " in %u", kinds[access->kind], access->line, way));
}

static uint32_t old_victim(void *state, const wb_access *access)
{
    (void)state;
    (void)access;
    return answer;
}

static const wb_about *old_policy(void)
{
    static const wb_part part = {WB_REPLACEMENT, "old", .touch = old_touch, .fill = old_touch,
                                 .victim = old_victim};
    static loaded_part adapter;
    adapter = first_interface_adapter(&part);
    return &adapter.about;
}

Test(hooks, a_policy_of_the_first_interface_sees_what_it_did)
{
    rig *const bench = with_policy(old_policy(), "");
    rig_arrival(bench, 1, ACCESS_STORE, 1000);
    rig_arrival(bench, 2, ACCESS_LOAD, 2000);
    expect_seen("load 1 in 0, load 2 in 1");
    expect_contains(with_policy(old_policy(), "llc.size=384")->owned.problem,
                    "llc: old was built for the first plug-in interface");
}

static const char *problem_after_three_misses(const wb_about *part, const char *more, uint32_t way)
{
    rig *const bench = with_policy(part, more);
    answer = way;
    for (uint64_t line = 1; line <= 3; line++)
        rig_arrival(bench, line, ACCESS_LOAD, UNTIMED);
    return bench->owned.problem ? bench->owned.problem : "";
}

Test(hooks, an_impossible_victim_names_its_policy)
{
    expect_contains(problem_after_three_misses(&policy.about, "", 2),
                    "llc: spy chose way 2 as its victim, but the ways are 0 to 1");
    expect_contains(problem_after_three_misses(old_policy(), "", 2), "llc: old chose way 2");
    expect_contains(problem_after_three_misses(old_policy(), "", WB_BYPASS), "llc: old chose way");
    expect_contains(problem_after_three_misses(&policy.about, "llc.inclusion=inclusive", WB_BYPASS),
                    "llc: spy asked for a bypass");
}

/* Asks for the next line, into the level in `answer`. */
static void observe(void *state, const wb_cache_access *access, const wb_prefetch_port *port)
{
    (void)state;
    static const char *const results[] = {"taken", "present", "dropped", "too far"};
    note(format_text("%s%s%s at %" PRIu64 " from pc %" PRIu64 " in %" PRIu64 "+%u with %u busy",
                     access->hit ? "hit" : "miss", access->first_use ? " first" : "",
                     access->replayed ? " replayed" : "", access->address, access->pc, access->cycle,
                     access->latency, port->busy_mshrs(port)));
    note(copy_text(results[port->request(port, access->address + 64, (wb_level)answer)]));
}

Test(hooks, a_prefetcher_sees_time_and_the_fate_of_its_requests)
{
    static const wb_prefetcher prefetcher = {
        {WB_CACHE_PREFETCHER, .name = "spy"}, .access = observe, .evict = evict, .fill = fill};
    machine_config config =
        config_with("l1d.size=128 l1d.ways=2 l1d.mshrs=2 memory.bandwidth=0 l1d.prefetch_boundary=4K");
    config.caches[L1D].prefetcher = &prefetcher.about;
    rig *const bench = rig_of(&config);
    cache *const l1d = bench->system.l1d;
    cache_access(l1d, 70, ACCESS_LOAD, 9, 100);
    expect_seen("fill load 1 in 0, miss at 70 from pc 9 in 100+235 with 1 busy, fill prefetch 2 in 1, taken");
    cache_access(l1d, 71, ACCESS_LOAD, 9, 101);
    cache_access(l1d, 128, ACCESS_LOAD, 9, 200);
    expect_seen("hit at 71 from pc 9 in 101+234 with 2 busy, present, hit first at 128 from pc 9 in 200+135 "
                "with 2 busy, dropped");
    expect_equal(rig_named(bench, L1D, "prefetches_late"), 1);
    answer = WB_L2;
    cache_access(l1d, 128, ACCESS_LOAD, 9, 1000);
    expect_seen("hit at 128 from pc 9 in 1000+5 with 0 busy, taken");
    expect_equal(rig_arrival(bench, 3, ACCESS_LOAD, 2000), 2015);
    expect_equal(rig_named(bench, L2, "prefetches_useful"), 1);
    seen = NULL;
    cache_access(l1d, 4095, ACCESS_LOAD, 9, UNTIMED);
    expect_seen("evict 2, fill load 63 in 1, miss replayed at 4095 from pc 9 in 0+0 with 0 busy, too far");
    answer = WB_LLC + 1;
    cache_access(l1d, 4095, ACCESS_LOAD, 9, UNTIMED);
    expect_contains(bench->owned.problem, "l1d: spy asked for a prefetch into level 4");
}

/* The first level holds line 2 and the last one does not, so only a look at the first can tell. */
Test(hooks, a_prefetch_for_a_lower_level_stops_at_a_line_that_is_nearer)
{
    static const wb_prefetcher prefetcher = {{WB_CACHE_PREFETCHER, .name = "spy"}, .access = observe};
    machine_config config = config_with("llc.size=64 llc.ways=1");
    config.caches[L1D].prefetcher = &prefetcher.about;
    rig *const bench = rig_of(&config);
    answer = WB_LLC;
    rig_arrival(bench, 2, ACCESS_LOAD, UNTIMED);
    seen = NULL;
    rig_arrival(bench, 1, ACCESS_LOAD, UNTIMED);
    expect_seen("miss replayed at 64 from pc 0 in 0+0 with 0 busy, present");
}

static bool predict(void *state, const wb_branch *branch)
{
    (void)state;
    note(format_text("direction of %" PRIu64 " (%" PRIu64 " %d)", branch->pc, branch->target, branch->taken));
    return true;
}

static uint64_t predict_target(void *state, const wb_branch *branch)
{
    (void)state;
    note(format_text("target of %" PRIu64 " (%" PRIu64 " %d)", branch->pc, branch->target, branch->taken));
    return answer;
}

static void update(void *state, const wb_branch *branch)
{
    (void)state;
    note(format_text("kind %d at %" PRIu64 " %s %" PRIu64, branch->kind, branch->pc,
                     branch->taken ? "to" : "fell to", branch->target));
}

/* A conditional branch that falls through, a call, and an indirect jump. Returns how each fared. */
static char *run_branches(const machine_config *config)
{
    block blocks[] = {{.address = 10, .size = 2, .last_length = 2, .branch = BRANCH_CONDITIONAL},
                      {.address = 12, .size = 5, .last_length = 5, .branch = BRANCH_CALL},
                      {.address = 50, .size = 2, .last_length = 2, .branch = BRANCH_INDIRECT_JUMP},
                      {.address = 90, .size = 1, .last_length = 1}};
    branch_unit *const unit = allocate(1, sizeof *unit);
    branch_unit_init(unit, &rig_of(config)->owned, config);
    uint8_t redirects[COUNT_OF(blocks)];
    branch_unit_predict(unit, &(block_table){.blocks = blocks}, (const uint32_t[]){0, 1, 2, 3},
                        COUNT_OF(blocks), false, redirects);
    static const char *const names[] = {"on", "right", "decode", "wrong"};
    return format_text("%s %s %s", names[redirects[1]], names[redirects[2]], names[redirects[3]]);
}

Test(hooks, predictors_answer_before_they_are_told)
{
    static const wb_predictor direction = {
        {WB_DIRECTION_PREDICTOR, .name = "spy"}, .predict = predict, .update = update};
    static const wb_target_predictor targets = {
        {WB_BTB, .name = "spy"}, .predict = predict_target, .update = update};
    machine_config config = config_with("");
    config.predictor = &direction.about;
    cr_expect_str_eq(run_branches(&config), "wrong decode wrong");
    expect_seen("direction of 10 (0 0), kind 1 at 10 fell to 12, kind 4 at 12 to 50, kind 3 at 50 to 90");

    config = config_with("");
    config.btb_part = &targets.about;
    answer = 50;
    cr_expect_str_eq(run_branches(&config), "wrong right wrong");
    expect_seen("target of 10 (0 0), kind 1 at 10 fell to 12, target of 12 (0 0), kind 4 at 12 to 50, target "
                "of 50 (0 0), kind 3 at 50 to 90");

    config = config_with("");
    config.indirect = &targets.about;
    answer = 90;
    cr_expect_str_eq(run_branches(&config), "wrong decode right");
    expect_seen("kind 1 at 10 fell to 12, kind 4 at 12 to 50, target of 50 (0 0), kind 3 at 50 to 90");
}
