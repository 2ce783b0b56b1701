// Drives a replacement module.
#pragma once

#include "adapter/portless.hpp"

namespace warmbit
{
uint64_t events;
bool has_seen_miss; // Of the line that is about to be filled

// The clock counts events. That orders them as cycles would, and is the same while warming.
inline event event_of(const wb_cache_access &access, uint32_t way)
{
    set_cycle(++events);
    event made{};
    made.address = WB_ADDRESS_TYPES ? shown_part(access.address) : access.address;
    made.pc = access.kind == WB_WRITEBACK ? 0 : access.pc;
    made.number = events;
    made.cpu = access.core;
    made.set = access.set;
    made.way = way;
    made.type = type_of(access.kind);
    made.hit = access.hit;
    return made;
}

inline void on_hit(const wb_cache_access *access, uint32_t way)
{
    const event seen = event_of(*access, way);
    count_access(seen);
    hooks::update(seen);
    use_block(blocks_of(seen.set)[way], seen.type);
}

inline void see_miss(const wb_cache_access &access)
{
    const event seen = event_of(access, own_cache.NUM_WAY);
    count_access(seen);
    if (hooks::updates_on_misses())
        hooks::update(seen);
}

// The way is one past the last for a bypass.
inline void on_fill(const wb_cache_access *access, uint32_t way)
{
    if (!has_seen_miss)
        see_miss(*access);
    has_seen_miss = false;
    event filled = event_of(*access, way);
    const block_type *const old = way < own_cache.NUM_WAY ? &blocks_of(filled.set)[way] : nullptr;
    filled.evicted = old && old->valid ? address_of(*old) : 0;
    filled.is_fill = true;
    if (!given.misses_fills)
        hooks::update(filled);
    if (old)
        put_block(filled, filled.type == prefetch_type && (WB_OLD_NAMES || !access->from_above));
}

inline uint32_t on_victim(const wb_cache_access *access)
{
    see_miss(*access);
    has_seen_miss = true;
    const long way = hooks::victim(event_of(*access, 0));
    if (way != own_cache.NUM_WAY) // -1 is no bypass, but a way that does not exist
        return static_cast<uint32_t>(way < 0 || way > INT32_MAX ? INT32_MAX : way);
    on_fill(access, own_cache.NUM_WAY);
    return WB_BYPASS;
}

void connect(module_hooks &to)
{
    to.hit = on_hit;
    to.victim = on_victim;
    to.fill = on_fill;
}
} // namespace warmbit
