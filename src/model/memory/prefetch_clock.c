#include "model/memory/prefetch_clock.h"

#include <string.h>

/* The most ticks that come before their cycles. No queue of prefetches takes longer to fill. */
enum { MOST_EARLY_TICKS = 64 };

#define NEVER UINT64_MAX

typedef struct awaited_line {
    uint64_t due;
    wb_arrival arrival;
} awaited_line;

/* Its times are the port's. An access that comes after a later one is shown at that one's time, and so is all
 * that follows from it, which keeps latencies true. */
struct prefetch_clock {
    uint64_t lag;            /* Of the machine's time behind the port's, at the last event */
    uint64_t untimed_events; /* Each passes for a cycle */
    bool is_untimed;
    uint64_t next_tick;
    awaited_line *lines; /* In the order in which they are due */
    size_t first, end, capacity;
    uint64_t *dues; /* Of each way */
};

prefetch_clock *prefetch_clock_new(inventory *owned, const cache *level)
{
    const wb_prefetcher *const part = level->prefetcher;
    if (level->is_perfect || !(part->arrive || part->tick || part->branch))
        return NULL;
    prefetch_clock *const clock = inventory_allocate(owned, 1, sizeof *clock);
    clock->next_tick = part->tick ? 0 : NEVER;
    clock->dues = inventory_allocate(owned, level->lines.sram->entries, sizeof(uint64_t));
    return clock;
}

static void make_room(cache *level)
{
    prefetch_clock *const clock = level->clock;
    const size_t count = clock->end - clock->first;
    const awaited_line *const old = clock->lines;
    if (2 * count >= clock->capacity) {
        clock->capacity = 2 * (clock->capacity + level->mshr_count);
        clock->lines = inventory_allocate(level->owner, clock->capacity, sizeof *clock->lines);
    }
    if (count)
        memmove(clock->lines, old + clock->first, count * sizeof *old);
    clock->first = 0;
    clock->end = count;
}

/* The last line on its way that has taken this line's place; NULL if there is none. The prefetcher does not
 * know yet that this one is gone. */
static const awaited_line *evictor_of(const cache *level, uint64_t line)
{
    const prefetch_clock *const clock = level->clock;
    for (size_t i = clock->end; i-- > clock->first;)
        if (clock->lines[i].arrival.evicted && clock->lines[i].arrival.evicted >> level->line_shift == line)
            return &clock->lines[i];
    return NULL;
}

void prefetch_clock_expect(cache *level, const wb_cache_access *fill, uint32_t way, uint64_t evicted,
                           uint64_t ready)
{
    prefetch_clock *const clock = level->clock;
    if (!level->prefetcher->arrive)
        return;
    if (clock->end == clock->capacity)
        make_room(level);
    /* Two lines for one way arrive in the order in which they took it, and none before it is known to have
     * left. */
    uint64_t *const of_way = &clock->dues[(size_t)fill->set * level->lines.ways + way];
    const awaited_line *const evictor = evictor_of(level, fill->line);
    *of_way = later(*of_way, evictor ? evictor->due : 0);
    const uint64_t due = *of_way = later(*of_way, fill->replayed ? level->port.cycle : ready + clock->lag);
    const bool is_answered = level->next && level->next->prefetcher->access && fill->kind != WB_WRITEBACK &&
                             fill->kind != WB_TRANSLATION;
    size_t place = clock->end++;
    for (; place > clock->first && clock->lines[place - 1].due > due; place--)
        clock->lines[place] = clock->lines[place - 1];
    clock->lines[place] = (awaited_line){due,
                                         {.size = sizeof(wb_arrival),
                                          .kind = fill->kind,
                                          .address = fill->address,
                                          .evicted = evicted,
                                          .set = fill->set,
                                          .way = way,
                                          .latency = fill->latency,
                                          .metadata = is_answered ? level->next->answer : fill->metadata,
                                          .from_above = fill->from_above,
                                          .core = fill->core}};
}

bool prefetch_clock_awaits(cache *level, const wb_cache_access *access)
{
    prefetch_clock *const clock = level->clock;
    const uint32_t way = tag_find(&level->lines, access->set, access->line);
    if (way == NOT_FOUND || clock->dues[(size_t)access->set * level->lines.ways + way] <= level->port.cycle)
        return false;
    for (size_t i = clock->end; i-- > clock->first;) {
        wb_arrival *const coming = &clock->lines[i].arrival;
        if (coming->set == access->set && coming->way == way) {
            coming->is_late |= coming->kind == WB_PREFETCH && access->kind != WB_PREFETCH;
            return true;
        }
    }
    return false;
}

/* For a hook that no access has caused. */
static void stand_at(cache *level, uint64_t cycle)
{
    const prefetch_clock *const clock = level->clock;
    level->port.cycle = later(level->port.cycle, cycle);
    level->cause = (prefetch_cause){
        .now = clock->is_untimed ? UNTIMED : later(level->port.cycle, clock->lag + 1) - clock->lag};
}

static void wake(cache *level)
{
    if (level->prefetcher->tick && level->clock->next_tick == NEVER)
        level->clock->next_tick = level->port.cycle + 1;
}

static void tick(cache *level)
{
    prefetch_clock *const clock = level->clock;
    clock->next_tick =
        level->prefetcher->tick(level->prefetcher_state, &level->port) ? clock->next_tick + 1 : NEVER;
}

static void deliver(cache *level, size_t index)
{
    prefetch_clock *const clock = level->clock;
    /* Its requests may move the list. */
    const wb_arrival arrived = clock->lines[index].arrival;
    for (; index > clock->first; index--)
        clock->lines[index] = clock->lines[index - 1];
    clock->first++;
    level->prefetcher->arrive(level->prefetcher_state, &arrived, &level->port);
    wake(level);
}

/* A prefetcher must not hear of a miss on a line that it believes to be there, so what took its way comes
 * early. */
static void reveal_eviction(cache *level, uint64_t line)
{
    const prefetch_clock *const clock = level->clock;
    const uint32_t set = tag_set(&level->lines, line), way = tag_find(&level->lines, set, line);
    if (way != NOT_FOUND && clock->dues[(size_t)set * level->lines.ways + way] <= level->port.cycle)
        return;
    for (const awaited_line *evictor; (evictor = evictor_of(level, line));) {
        size_t index = clock->first;
        while (clock->lines[index].arrival.set != evictor->arrival.set ||
               clock->lines[index].arrival.way != evictor->arrival.way)
            index++;
        stand_at(level, 0);
        deliver(level, index);
    }
}

void prefetch_clock_advance(cache *level, uint64_t now)
{
    prefetch_clock *const clock = level->clock;
    clock->is_untimed |= now == UNTIMED;
    clock->untimed_events += now == UNTIMED;
    const uint64_t until =
        now == UNTIMED ? level->port.cycle + 1 : later(level->port.cycle, now + clock->untimed_events);
    for (;;) {
        const uint64_t due = clock->first < clock->end ? clock->lines[clock->first].due : NEVER;
        if (due > until && clock->next_tick > until)
            break;
        stand_at(level, due <= clock->next_tick ? due : clock->next_tick);
        if (due > clock->next_tick)
            tick(level);
        else
            deliver(level, clock->first);
    }
    level->port.cycle = until;
    clock->is_untimed = now == UNTIMED;
    clock->lag = clock->is_untimed ? clock->lag : until - now;
}

/* Later accesses are done with before their cycles' ticks would come, and would miss what those ask for. */
void prefetch_clock_follow_up(cache *level)
{
    prefetch_clock *const clock = level->clock;
    wake(level);
    stand_at(level, 0);
    for (uint64_t before = NEVER, count = 0;
         clock->next_tick != NEVER && level->granted != before && count < MOST_EARLY_TICKS; count++) {
        before = level->granted;
        clock->next_tick -= clock->next_tick > level->port.cycle + MOST_EARLY_TICKS;
        level->cause.now += !clock->is_untimed;
        tick(level);
    }
}

arrival cache_look_up_clocked(cache *level, uint64_t address, access_kind kind, uint64_t pc, uint64_t now)
{
    prefetch_clock_advance(level, now);
    reveal_eviction(level, address >> level->line_shift);
    return cache_look_up_any(level, address, kind, pc, now);
}

void prefetch_clock_show_branch(cache *level, const wb_branch *branch, bool is_foreseen, uint64_t now)
{
    prefetch_clock_advance(level, now);
    stand_at(level, 0);
    level->prefetcher->branch(level->prefetcher_state, branch, is_foreseen, &level->port);
    prefetch_clock_follow_up(level);
}
