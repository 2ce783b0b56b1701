#include "model/memory/prefetch_port.h"

#include "model/memory/dram.h"
#include "model/memory/page_map.h"
#include "model/memory/prefetch_clock.h"

enum { ADDRESS_BITS = 62 };

/* Whether a prefetch can have an MSHR that is free at `*mshr`: at once, or after a wait in the queue. */
static bool admit(cache *level, const uint64_t *mshr, uint64_t now)
{
    if (*mshr <= now)
        return true;
    uint64_t *const entry = &level->prefetch_queue[level->queue_next];
    if (!level->queue_size || *entry > now)
        return false;
    *entry = *mshr;
    level->queue_next = (level->queue_next + 1) % level->queue_size;
    return true;
}

static bool holds(const cache *level, uint64_t address)
{
    const uint64_t line = address >> level->line_shift;
    return tag_find(&level->lines, tag_set(&level->lines, line), line) != NOT_FOUND;
}

/* An exclusive level must not take a second copy of a line that it has handed up. */
static bool is_held_above(const cache *level, uint64_t address) /* NOLINT(misc-no-recursion): two levels */
{
    for (size_t i = 0; level->inclusion == EXCLUSIVE && i < level->above_count; i++) {
        const cache *const upper = level->above[i];
        if (holds(upper, virtual_address(address, upper->page_shift)) || is_held_above(upper, address))
            return true;
    }
    return false;
}

static wb_request_result issue(cache *level, request asked)
{
    if (level->is_perfect || tag_find(&level->lines, asked.set, asked.line) != NOT_FOUND ||
        is_held_above(level, asked.address))
        return WB_REQUEST_PRESENT;
    uint64_t *const mshr = cache_earliest_mshr(level, asked.now);
    if (mshr && !admit(level, mshr, asked.now)) {
        level->counts.dropped_prefetches++;
        return WB_REQUEST_DROPPED;
    }
    level->counts.prefetches++;
    asked.now = mshr ? later(asked.now, *mshr) : UNTIMED;
    cache_bring_in(level, &asked, mshr, LINE_UNTOUCHED | LINE_UNUSED);
    return WB_REQUEST_TAKEN;
}

static ALWAYS_INLINE wb_request_result pass_down(cache *own, const wb_request *wanted, bool is_shown)
{
    cache *level = own;
    uint64_t now = own->cause.now, address = wanted->address;
    for (; level->next && level_of(level->name) < wanted->level; level = level->next) {
        if (holds(level, address))
            return WB_REQUEST_PRESENT;
        address = physical_address(address, level->page_shift);
        now += now == UNTIMED ? 0 : level->latency;
    }
    if (level != own && level->clock)
        prefetch_clock_advance(level, now);
    request asked = cache_request(level, address, ACCESS_PREFETCH, wanted->pc, now);
    asked.is_own_prefetch = true;
    asked.is_from_above = is_shown && level != own;
    const wb_request_result result = issue(level, asked);
    if (asked.is_from_above && level->prefetcher->access && !level->is_perfect &&
        result != WB_REQUEST_DROPPED)
        cache_show_prefetch(level, &asked, result == WB_REQUEST_PRESENT);
    return result;
}

/* A miss is handled whole, so its metadata can lie in the levels meanwhile. */
static void set_metadata(cache *first, uint32_t metadata)
{
    for (cache *level = first; level; level = level->next)
        level->metadata = metadata;
}

static ALWAYS_INLINE wb_request_result take_request(cache *level, const wb_request *wanted, bool is_shown)
{
    if (wanted->level != WB_OWN_LEVEL && (wanted->level < level_of(level->name) || wanted->level > WB_LLC)) {
        inventory_blame(level->owner, level->name, &level->prefetcher->about,
                        "asked for a prefetch into level %d, which is neither its own nor below it",
                        (int)wanted->level);
        return WB_REQUEST_DROPPED;
    }
    if (wanted->address >> ADDRESS_BITS)
        return WB_REQUEST_TOO_FAR;
    const uint32_t outer = level->metadata;
    if (RARELY(wanted->metadata != outer))
        set_metadata(level, wanted->metadata);
    const wb_request_result result = pass_down(level, wanted, is_shown);
    if (RARELY(wanted->metadata != outer))
        set_metadata(level, outer);
    level->granted += result != WB_REQUEST_DROPPED;
    return result;
}

static wb_request_result send(const wb_prefetch_port *port, const wb_request *wanted)
{
    return take_request(port->host, wanted, true);
}

static wb_request_result request_unbounded(const wb_prefetch_port *port, uint64_t address, wb_level wanted)
{
    cache *const level = port->host;
    return take_request(level, &(wb_request){.level = wanted, .address = address, .pc = level->cause.pc},
                        false);
}

/* A level that cannot be is reported even so. */
static wb_request_result request_bounded(const wb_prefetch_port *port, uint64_t address, wb_level wanted)
{
    const cache *const level = port->host;
    const wb_cache_access *const trigger = level->cause.access;
    const bool is_too_far =
        trigger && level->prefetch_boundary && (address ^ trigger->address) >= level->prefetch_boundary;
    return request_unbounded(port, is_too_far ? UINT64_MAX : address, wanted);
}

static uint32_t count_later(const uint64_t *times, uint32_t count, uint64_t now)
{
    uint32_t found = 0;
    for (uint32_t i = 0; i < count; i++)
        found += times[i] > now;
    return now == UNTIMED ? 0 : found;
}

static uint32_t busy_mshrs(const wb_prefetch_port *port)
{
    const cache *const level = port->host;
    return count_later(level->mshrs, level->mshr_count, level->cause.now);
}

static uint32_t queued(const wb_prefetch_port *port)
{
    const cache *const level = port->host;
    return count_later(level->prefetch_queue, level->queue_size, level->cause.now);
}

static void answer(const wb_prefetch_port *port, uint32_t metadata)
{
    ((cache *)port->host)->answer = metadata;
}

static uint64_t memory_cycles(const wb_prefetch_port *port)
{
    const cache *const level = port->host;
    return prefetcher_uses_time(level->prefetcher) ? dram_busy_cycles(level->behind) : 0;
}

static uint64_t to_physical(const wb_prefetch_port *port, uint64_t address)
{
    return physical_address(address, ((const cache *)port->host)->page_shift);
}

static uint64_t to_virtual(const wb_prefetch_port *port, uint64_t address)
{
    return virtual_address(address, ((const cache *)port->host)->page_shift);
}

wb_prefetch_port prefetch_port_of(cache *level)
{
    return (wb_prefetch_port){.size = sizeof(wb_prefetch_port),
                              .request = request_bounded,
                              .busy_mshrs = busy_mshrs,
                              .host = level,
                              .request_unbounded = request_unbounded,
                              .send = send,
                              .answer = answer,
                              .queued = queued,
                              .memory_cycles = memory_cycles,
                              .to_physical = to_physical,
                              .to_virtual = to_virtual};
}

void prefetcher_observe(cache *level, wb_cache_access *access)
{
    level->cause = (prefetch_cause){access->cycle, access->pc, access};
    level->answer = access->metadata;
    if (RARELY(level->clock))
        access->is_awaited = access->hit && prefetch_clock_awaits(level, access);
    level->prefetcher->access(level->prefetcher_state, access, &level->port);
    if (RARELY(level->clock))
        prefetch_clock_follow_up(level);
}
