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

static wb_request_result issue(cache *level, uint64_t address, uint64_t pc, uint64_t now)
{
    request asked = cache_request(level, address, ACCESS_PREFETCH, pc, now);
    asked.is_own_prefetch = true;
    if (level->is_perfect || tag_find(&level->lines, asked.set, asked.line) != NOT_FOUND)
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

static wb_request_result take_request(const wb_prefetch_port *port, uint64_t address, wb_level wanted)
{
    const trigger *const cause_of_it = port->host;
    cache *level = cause_of_it->level;
    uint64_t now = cause_of_it->access->cycle;
    if (wanted != WB_OWN_LEVEL && (wanted < level_of(level->name) || wanted > WB_LLC)) {
        inventory_blame(level->owner, level->name, &level->prefetcher->about,
                        "asked for a prefetch into level %d, which is neither its own nor below it",
                        (int)wanted);
        return WB_REQUEST_DROPPED;
    }
    if (address >> ADDRESS_BITS ||
        (level->prefetch_boundary && (address ^ cause_of_it->access->address) >= level->prefetch_boundary))
        return WB_REQUEST_TOO_FAR;
    for (; level->next && level_of(level->name) < wanted; level = level->next) {
        address = physical_address(address, level->page_shift);
        now += now == UNTIMED ? 0 : level->latency;
    }
    return issue(level, address, cause_of_it->access->pc, now);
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
    const wb_prefetch_port port = {sizeof port, take_request, busy_mshrs, &(trigger){level, access}};
    level->prefetcher->access(level->prefetcher_state, access, &port);
}
