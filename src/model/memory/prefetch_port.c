#include "model/memory/prefetch_port.h"

#include "model/memory/page_map.h"

enum { ADDRESS_BITS = 62 };

typedef struct trigger {
    cache *level;
    const wb_cache_access *access;
} trigger;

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

static wb_request_result issue(cache *level, uint64_t address, uint64_t pc, uint64_t now)
{
    request asked = cache_request(level, address, ACCESS_PREFETCH, pc, now);
    asked.is_own_prefetch = true;
    if (level->is_perfect || tag_find(&level->lines, asked.set, asked.line) != NOT_FOUND ||
        is_held_above(level, address))
        return WB_REQUEST_PRESENT;
    uint64_t *const mshr = cache_earliest_mshr(level, now);
    if (mshr && !admit(level, mshr, now)) {
        level->counts.dropped_prefetches++;
        return WB_REQUEST_DROPPED;
    }
    level->counts.prefetches++;
    asked.now = mshr ? later(now, *mshr) : UNTIMED;
    cache_bring_in(level, &asked, mshr, LINE_UNTOUCHED | LINE_UNUSED);
    return WB_REQUEST_TAKEN;
}

static wb_request_result take_request(const trigger *cause_of_it, uint64_t address, wb_level wanted,
                                      uint32_t boundary)
{
    cache *level = cause_of_it->level;
    uint64_t now = cause_of_it->access->cycle;
    if (wanted != WB_OWN_LEVEL && (wanted < level_of(level->name) || wanted > WB_LLC)) {
        inventory_blame(level->owner, level->name, &level->prefetcher->about,
                        "asked for a prefetch into level %d, which is neither its own nor below it",
                        (int)wanted);
        return WB_REQUEST_DROPPED;
    }
    if (address >> ADDRESS_BITS || (boundary && (address ^ cause_of_it->access->address) >= boundary))
        return WB_REQUEST_TOO_FAR;
    for (; level->next && level_of(level->name) < wanted; level = level->next) {
        if (holds(level, address))
            return WB_REQUEST_PRESENT;
        address = physical_address(address, level->page_shift);
        now += now == UNTIMED ? 0 : level->latency;
    }
    return issue(level, address, cause_of_it->access->pc, now);
}

static wb_request_result request_bounded(const wb_prefetch_port *port, uint64_t address, wb_level wanted)
{
    const trigger *const cause_of_it = port->host;
    return take_request(cause_of_it, address, wanted, cause_of_it->level->prefetch_boundary);
}

static wb_request_result request_unbounded(const wb_prefetch_port *port, uint64_t address, wb_level wanted)
{
    return take_request(port->host, address, wanted, 0);
}

static uint32_t busy_mshrs(const wb_prefetch_port *port)
{
    const trigger *const cause_of_it = port->host;
    uint32_t busy = 0;
    for (uint32_t i = 0; i < cause_of_it->level->mshr_count && !cause_of_it->access->replayed; i++)
        busy += cause_of_it->level->mshrs[i] > cause_of_it->access->cycle;
    return busy;
}

void prefetcher_observe(cache *level, const wb_cache_access *access)
{
    const wb_prefetch_port port = {.size = sizeof port,
                                   .request = request_bounded,
                                   .busy_mshrs = busy_mshrs,
                                   .host = &(trigger){level, access},
                                   .request_unbounded = request_unbounded};
    level->prefetcher->access(level->prefetcher_state, access, &port);
}
