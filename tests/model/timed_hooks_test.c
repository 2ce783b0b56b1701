/* A prefetcher's hooks that concern time, as lines of text. On `modern`, a line comes from memory in 235
 * cycles, and from the second level in 15. */
#include "support/harness.h"
#include "support/rig.h"

#include <inttypes.h>

static char *seen;
static uint64_t ticks, owed, next_line;
static wb_request sent;

#define note(...) append_listed(&seen, format_text(__VA_ARGS__))

static void expect_seen(const char *expected)
{
    cr_expect_str_eq(seen ? seen : "", expected, "saw: %s", seen);
    seen = NULL;
}

static void observe(void *state, const wb_cache_access *access, const wb_prefetch_port *port)
{
    (void)state;
    note("%s %" PRIu64 " at %" PRIu64,
         access->is_awaited ? "await"
         : access->hit      ? "hit"
                            : "miss",
         access->line, port->cycle);
    if (sent.size)
        port->send(port, &sent);
    sent.size = 0;
}

static void arrive(void *state, const wb_arrival *line, const wb_prefetch_port *port)
{
    (void)state;
    note("arrive %" PRIu64 "%s at %" PRIu64, line->address / 64, line->is_late ? " late" : "", port->cycle);
    if (line->evicted)
        note("for %" PRIu64, line->evicted / 64);
    if (line->metadata)
        note("with %u", line->metadata);
}

static bool tick(void *state, const wb_prefetch_port *port)
{
    (void)state;
    ticks++;
    if (owed) {
        owed--;
        port->request(port, 64 * next_line++, WB_OWN_LEVEL);
    }
    return true;
}

static bool tick_once(void *state, const wb_prefetch_port *port)
{
    return !tick(state, port);
}

static void relay(void *state, const wb_cache_access *access, const wb_prefetch_port *port)
{
    (void)state;
    if (access->kind == WB_PREFETCH)
        note("l2 hears %u of %" PRIu64, access->metadata, access->line);
    port->answer(port, access->metadata ? access->metadata + 1 : 0);
}

static const wb_prefetcher
    waiter = {{WB_CACHE_PREFETCHER, .name = "waiter"}, .access = observe, .arrive = arrive},
    ticker = {{WB_CACHE_PREFETCHER, .name = "ticker"}, .access = observe, .tick = tick},
    sleeper = {{WB_CACHE_PREFETCHER, .name = "sleeper"}, .access = observe, .tick = tick_once},
    relayer = {{WB_CACHE_PREFETCHER, .name = "relayer"}, .access = relay};

static rig *with_prefetchers(const wb_prefetcher *first, const wb_prefetcher *second, const char *changes)
{
    machine_config config = config_with(changes);
    config.caches[L1D].prefetcher = &first->about;
    config.caches[L2].prefetcher = &second->about;
    return rig_of(&config);
}

Test(timed_hooks, lines_arrive_in_order_of_time_and_are_awaited_until_then)
{
    rig *const bench = with_prefetchers(&waiter, &part_none, "l1d.size=128 l1d.ways=1");
    rig_arrival(bench, 2, ACCESS_LOAD, 1000);
    rig_arrival(bench, 2, ACCESS_LOAD, 1100);
    rig_arrival(bench, 4, ACCESS_LOAD, 2000);
    expect_seen("miss 2 at 1000, await 2 at 1100, arrive 2 at 1235, miss 4 at 2000");
    rig_arrival(bench, 1, ACCESS_LOAD, 3000);
    rig_arrival(bench, 2, ACCESS_LOAD, 3010);
    rig_arrival(bench, 2, ACCESS_LOAD, 4000);
    expect_seen("arrive 4 at 2235, for 2, miss 1 at 3000, miss 2 at 3010, arrive 2 at 3025, for 4, "
                "arrive 1 at 3235, hit 2 at 4000");
}

Test(timed_hooks, no_line_misses_before_its_eviction_is_known)
{
    rig *const bench = with_prefetchers(&waiter, &part_none, "l1d.size=128 l1d.ways=1");
    rig_arrival(bench, 2, ACCESS_LOAD, 1000);
    rig_arrival(bench, 4, ACCESS_LOAD, 2000);
    seen = NULL;
    rig_arrival(bench, 2, ACCESS_LOAD, 2010);
    expect_seen("arrive 4 at 2010, for 2, miss 2 at 2010");
}

Test(timed_hooks, an_access_out_of_order_keeps_its_latency_on_a_clock_that_never_goes_back)
{
    rig *const bench = with_prefetchers(&waiter, &part_none, "l1d.ways=12");
    rig_arrival(bench, 1, ACCESS_LOAD, 1000);
    rig_arrival(bench, 1, ACCESS_LOAD, 3000);
    seen = NULL;
    expect_equal(rig_arrival(bench, 2, ACCESS_LOAD, 2000), 2235);
    rig_arrival(bench, 1, ACCESS_LOAD, 4000);
    expect_seen("miss 2 at 3000, arrive 2 at 3235, hit 1 at 4000");
}

Test(timed_hooks, metadata_goes_down_with_a_prefetch_and_the_answer_comes_up)
{
    rig *const bench = with_prefetchers(&waiter, &relayer, "memory.bandwidth=0");
    sent = (wb_request){.size = sizeof sent, .address = 64 * 9UL, .metadata = 40};
    rig_arrival(bench, 1, ACCESS_LOAD, 1000);
    sent = (wb_request){.size = sizeof sent, .level = WB_L2, .address = 64 * 20UL, .metadata = 7};
    rig_arrival(bench, 9, ACCESS_LOAD, 1010);
    rig_arrival(bench, 20, ACCESS_LOAD, 2000);
    expect_seen("miss 1 at 1000, l2 hears 40 of 9, await 9 at 1010, l2 hears 7 of 20, arrive 1 at 1235, "
                "arrive 9 late at 1235, with 41, miss 20 at 2000");
    expect_equal(rig_count(bench, L2, USEFUL_PREFETCHES), 1);
}

Test(timed_hooks, there_is_a_tick_for_each_cycle_and_its_requests_come_before_the_next_access)
{
    rig *const bench = with_prefetchers(&ticker, &part_none, "l1d.ways=12");
    rig_arrival(bench, 1, ACCESS_LOAD, 1000);
    const uint64_t before = ticks;
    rig_arrival(bench, 1, ACCESS_LOAD, 1500);
    expect_equal(ticks - before, 500);
    owed = 3;
    next_line = 50;
    rig_arrival(bench, 1, ACCESS_LOAD, 1500);
    cr_expect(rig_hits(bench, 52, ACCESS_LOAD, 0, 1400));
    rig_arrival(bench, 1, ACCESS_LOAD, 2000);
    expect_equal(ticks - before, 1000);
}

Test(timed_hooks, ticks_stop_until_the_next_event)
{
    rig *const bench = with_prefetchers(&sleeper, &part_none, "l1d.ways=12");
    rig_arrival(bench, 1, ACCESS_LOAD, 1000);
    const uint64_t before = ticks;
    rig_arrival(bench, 1, ACCESS_LOAD, 2000);
    rig_arrival(bench, 1, ACCESS_LOAD, 3000);
    expect_equal(ticks - before, 2);
}

Test(timed_hooks, without_time_a_line_arrives_before_the_next_access)
{
    rig *const bench = with_prefetchers(&waiter, &part_none, "l1d.ways=12");
    rig_arrival(bench, 1, ACCESS_LOAD, UNTIMED);
    rig_arrival(bench, 1, ACCESS_LOAD, UNTIMED);
    rig_arrival(bench, 2, ACCESS_LOAD, 1000);
    rig_arrival(bench, 2, ACCESS_LOAD, 2000);
    expect_seen("miss 1 at 1, arrive 1 at 1, hit 1 at 2, miss 2 at 1002, arrive 2 at 1237, hit 2 at 2002");
}
