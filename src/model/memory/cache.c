#include "model/memory/cache.h"

#include "model/memory/cache_claims.h"
#include "model/memory/page_map.h"
#include "model/memory/prefetch_clock.h"
#include "model/memory/prefetch_port.h"

/* NOLINTBEGIN(misc-no-recursion): misses and evictions go from level to level, of which there are three. */

static const wb_access_kind public_kinds[ACCESS_KINDS] = {
    [ACCESS_LOAD] = WB_LOAD,           [ACCESS_STORE] = WB_STORE,       [ACCESS_FETCH] = WB_FETCH,
    [ACCESS_OWNERSHIP] = WB_STORE,     [ACCESS_PREFETCH] = WB_PREFETCH, [ACCESS_TRANSLATION] = WB_TRANSLATION,
    [ACCESS_WRITE_BACK] = WB_WRITEBACK};

/* The access as parts see it. `ready` is when its data will be there. It is filled in place, since the copy
 * of a struct that was just written stalls the host. */
static ALWAYS_INLINE void describe_access(wb_cache_access *access, const cache *level, const request *asked,
                                          uint64_t ready)
{
    const bool is_replayed = asked->now == UNTIMED;
    access->size = sizeof(wb_cache_access);
    access->kind = public_kinds[asked->kind];
    access->address = asked->address;
    access->line = asked->line;
    access->pc = asked->pc;
    access->cycle = asked->now;
    access->latency = is_replayed ? 0 : (uint32_t)(ready - asked->now);
    access->set = asked->set;
    access->from_above =
        asked->is_own_prefetch ? asked->is_from_above : level->above_count && asked->kind != ACCESS_STORE;
    access->replayed = is_replayed;
    access->hit = access->first_use = false;
    access->origin = NULL;
    access->metadata = asked->kind == ACCESS_PREFETCH ? level->metadata : 0;
    access->is_awaited = false;
    access->core = level->core;
}

/* Empties a way, and returns the line's value. */
static uint64_t remove_line(cache *level, uint32_t set, uint32_t way, const wb_cache_access *cause_of_it)
{
    tag_array *const lines = &level->lines;
    const size_t index = (size_t)set * lines->ways + way;
    const uint64_t line = lines->tags[index] - 1, value = lines->values[index];
    const wb_eviction eviction = {
        sizeof eviction,           set,  way,        value & LINE_DIRTY, value & LINE_UNUSED,
        line << level->line_shift, line, cause_of_it};
    if (level->policy->evict)
        level->policy->evict(level->policy_state, &eviction);
    if (level->prefetcher->evict)
        level->prefetcher->evict(level->prefetcher_state, &eviction);
    lines->tags[index] = 0;
    if (lines->lru_stamps)
        lines->lru_stamps[index] = 0;
    return value;
}

uint64_t cache_invalidate(cache *level, uint64_t address)
{
    const uint64_t line = address >> level->line_shift;
    const uint32_t set = tag_set(&level->lines, line), way = tag_find(&level->lines, set, line);
    if (way == NOT_FOUND)
        return 0;
    cache_note_unforeseen(level, line);
    const uint64_t value = remove_line(level, set, way, NULL);
    claims_hand_back(level, address, value);
    return value;
}

/* Takes these bytes out of every cache above. Returns whether any had written them. */
static bool invalidate_above(const cache *level, uint64_t address, uint64_t bytes)
{
    bool is_dirty = false;
    for (size_t i = 0; i < level->above_count; i++) {
        cache *const upper = level->above[i];
        const uint64_t first = virtual_address(address, upper->page_shift);
        for (uint64_t offset = 0; offset < bytes; offset += (uint64_t)1 << upper->line_shift)
            is_dirty |= cache_invalidate(upper, first + offset) & LINE_DIRTY;
        is_dirty |= invalidate_above(upper, address, bytes);
    }
    return is_dirty;
}

/* An empty way, or else the policy's choice, which may be WB_BYPASS. */
static uint32_t choose_way(cache *level, const wb_cache_access *access)
{
    const tag_array *const lines = &level->lines;
    if (lines->lru_stamps)
        return tag_oldest(lines, access->set);
    const uint32_t empty = lines->scan.find(lines->tags + (size_t)access->set * lines->ways, lines->ways, 0);
    const uint32_t way = empty == NOT_FOUND ? level->policy->victim(level->policy_state, access) : empty;
    if (way < lines->ways || (way == WB_BYPASS && level->inclusion != INCLUSIVE))
        return way;
    if (way == WB_BYPASS)
        inventory_blame(level->owner, level->name, &level->policy->about,
                        "asked for a bypass, which an inclusive level does not allow");
    else
        inventory_blame(level->owner, level->name, &level->policy->about,
                        "chose way %u as its victim, but the ways are 0 to %u", way, lines->ways - 1);
    return 0;
}

static line_origin origin_of(const request *asked, uint64_t value)
{
    if (!asked->origin)
        return (line_origin){asked->pc, asked->kind, (uint8_t)(line_depth(value) - 1)};
    line_origin origin = *asked->origin;
    if (origin.misses_below)
        origin.misses_below--;
    return origin;
}

/* A victim leaves at `now`. Returns whether the way that the line took was warm. */
static bool install(cache *level, const request *asked, uint64_t value, uint64_t now)
{
    tag_array *const lines = &level->lines;
    wb_cache_access access;
    describe_access(&access, level, asked, later(value >> LINE_TIME_SHIFT, asked->now));
    wb_origin shown;
    if (asked->origin) {
        shown = (wb_origin){.kind = public_kinds[asked->origin->kind], .hit = !asked->origin->misses_below};
        access.origin = &shown;
    }
    const uint32_t way = choose_way(level, &access);
    if (way == WB_BYPASS || !is_demand(asked->kind))
        cache_note_unforeseen(level, asked->line);
    if (way == WB_BYPASS) {
        level->counts.bypasses++;
        if (value & LINE_DIRTY)
            cache_pass_down(level, asked->line << level->line_shift, true, NULL, now);
        claims_hand_back(level, asked->address, value);
        return true;
    }
    const size_t index = (size_t)asked->set * lines->ways + way;
    const uint64_t old_tag = lines->tags[index], old_address = (old_tag - 1) << level->line_shift;
    uint64_t old_value = old_tag ? remove_line(level, asked->set, way, &access) : 0;
    const bool was_warm = tag_put(lines, index, asked->line);
    lines->values[index] = value;
    if (level->policy->fill)
        level->policy->fill(level->policy_state, &access, way);
    if (level->prefetcher->fill)
        level->prefetcher->fill(level->prefetcher_state, &access, way);
    if (RARELY(level->clock))
        prefetch_clock_expect(level, &access, way, old_tag ? old_address : 0, asked->now + access.latency);
    if (old_tag && level->inclusion == INCLUSIVE &&
        invalidate_above(level, old_address, (uint64_t)1 << level->line_shift))
        old_value |= LINE_DIRTY;
    if (old_tag)
        cache_pass_down(level, old_address, old_value & LINE_DIRTY,
                        level->origins ? &level->origins[index] : NULL, now);
    if (RARELY(old_value & LINE_LOWER_CLAIMS))
        claims_hand_back(level, old_address, old_value);
    if (level->origins)
        level->origins[index] = origin_of(asked, value);
    return was_warm;
}

/* A write-back takes a place without fetching. LRU does not count it as a use of the line. */
static void take_write_back(cache *level, const request *asked, uint64_t flags)
{
    const uint32_t way = tag_find(&level->lines, asked->set, asked->line);
    bus_book(&level->link, asked->now);
    if (level->is_perfect) {
        level->counts.hits[ACCESS_WRITE_BACK]++;
        return;
    }
    if (way == NOT_FOUND) {
        level->counts.misses[ACCESS_WRITE_BACK]++;
        install(level, asked, flags, asked->now);
        return;
    }
    level->counts.hits[ACCESS_WRITE_BACK]++;
    level->lines.values[(size_t)asked->set * level->lines.ways + way] |= flags;
    if (!level->policy->hit)
        return;
    wb_cache_access access;
    describe_access(&access, level, asked, asked->now);
    access.hit = true;
    level->policy->hit(level->policy_state, &access, way);
}

void cache_take_write_back(cache *level, uint64_t address, uint64_t now)
{
    const request asked = cache_request(level, address, ACCESS_WRITE_BACK, 0, now);
    take_write_back(level, &asked, LINE_DIRTY);
}

void cache_pass_down(cache *from, uint64_t address, bool is_dirty, const line_origin *origin, uint64_t now)
{
    cache *const level = from->next;
    if (!is_dirty && !(level && level->inclusion == EXCLUSIVE))
        return;
    from->counts.write_backs += is_dirty;
    address = physical_address(address, from->page_shift);
    if (!level) {
        from->behind->write(from->behind, address, now);
        return;
    }
    request asked = cache_request(level, address, ACCESS_WRITE_BACK, 0, now);
    if (origin && origin->kind != ACCESS_WRITE_BACK) {
        asked.origin = origin;
        asked.pc = origin->pc;
    }
    take_write_back(level, &asked, is_dirty ? LINE_DIRTY : 0);
}

arrival cache_bring_in(cache *level, const request *asked, uint64_t *mshr, uint64_t flags)
{
    const uint64_t start = cache_start_miss(level, mshr, asked->now),
                   address = physical_address(asked->address, level->page_shift);
    arrival data =
        level->next ? level->next->look_up(level->next, address, kind_below(asked->kind), asked->pc, start)
                    : level->behind->read(level->behind, address, kind_below(asked->kind), asked->pc, start);
    data.depth++;
    data.claims = (uint8_t)(data.claims << 1);
    if (mshr)
        *mshr = data.time;
    else
        data.time = UNTIMED;
    if (level->inclusion == EXCLUSIVE && !asked->is_own_prefetch) {
        /* The line goes past. Any cold way might have held it. */
        const wb_sram *const tags = level->lines.sram;
        const size_t index =
            (size_t)asked->set * level->lines.ways + level->counts.misses[asked->kind] % level->lines.ways;
        level->counts.cold_misses +=
            is_demand(asked->kind) && !(tags->warm_bits[index / 64] >> index % 64 & 1);
        return data;
    }
    if (asked->is_own_prefetch)
        flags |= data.claims;
    if (!install(level, asked, line_value(data, flags | (data.is_dirty ? LINE_DIRTY : 0)), start))
        level->counts.cold_misses += is_demand(asked->kind);
    data.is_dirty = false;
    return data;
}

static arrival miss(cache *level, const request *asked, wb_cache_access *access)
{
    level->counts.misses[asked->kind]++;
    const arrival data = cache_bring_in(level, asked, cache_earliest_mshr(level, asked->now),
                                        asked->kind == ACCESS_STORE ? LINE_DIRTY : 0);
    if (is_demand(asked->kind))
        level->counts.miss_cycles += data.time - asked->now;
    describe_access(access, level, asked, data.time);
    if (level->inclusion == EXCLUSIVE && level->policy->miss)
        level->policy->miss(level->policy_state, access);
    return data;
}

static ALWAYS_INLINE arrival hit(cache *level, const request *asked, uint32_t way, wb_cache_access *access)
{
    const size_t index = (size_t)asked->set * level->lines.ways + way;
    uint64_t *const value = &level->lines.values[index];
    tag_put(&level->lines, index, asked->line);
    if (!is_demand(asked->kind))
        cache_note_unforeseen(level, asked->line);
    arrival data = cache_hit(level, value, asked->kind, asked->now);
    describe_access(access, level, asked, data.time);
    access->hit = true;
    access->first_use = *value & LINE_UNTOUCHED;
    if (access->first_use) {
        data.depth = line_depth(*value);
        if (is_demand(asked->kind))
            level->counts.spared_misses[data.depth][asked->kind]++;
    }
    *value &= ~(uint64_t)LINE_UNTOUCHED;
    if ((*value & LINE_CLAIMS) && asked->kind != ACCESS_TRANSLATION) {
        if (is_demand(asked->kind))
            claims_settle(level, *value, data, asked->now);
        else
            data.claims = *value & LINE_CLAIMS;
        *value &= ~(uint64_t)LINE_CLAIMS;
    }
    if (level->policy->hit)
        level->policy->hit(level->policy_state, access, way);
    if (level->inclusion == EXCLUSIVE)
        data.is_dirty = remove_line(level, asked->set, way, NULL) & LINE_DIRTY;
    return data;
}

arrival cache_look_up_any(cache *level, uint64_t address, access_kind kind, uint64_t pc, uint64_t now)
{
    const request asked = cache_request(level, address, kind, pc, now);
    const uint32_t way = tag_find(&level->lines, asked.set, asked.line);
    wb_cache_access access;
    arrival data = way == NOT_FOUND ? miss(level, &asked, &access) : hit(level, &asked, way, &access);
    if (level->link.transfer_cycles > 0 && now != UNTIMED)
        data.time = bus_book(&level->link, data.time);
    if (level->prefetcher->access && kind != ACCESS_TRANSLATION)
        prefetcher_observe(level, &access);
    return data;
}

void cache_show_hit(cache *level, uint64_t address, access_kind kind, uint64_t pc)
{
    if (RARELY(level->clock))
        prefetch_clock_advance(level, UNTIMED);
    const request asked = cache_request(level, address, kind, pc, UNTIMED);
    wb_cache_access access;
    describe_access(&access, level, &asked, UNTIMED);
    access.hit = true;
    prefetcher_observe(level, &access);
}

void cache_show_prefetch(cache *level, const request *asked, bool is_there)
{
    wb_cache_access access;
    describe_access(&access, level, asked, asked->now);
    access.hit = is_there;
    prefetcher_observe(level, &access);
}

/* NOLINTEND(misc-no-recursion) */
