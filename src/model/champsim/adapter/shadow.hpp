// The copy's globals, and the picture of its cache and core that the module sees.
#pragma once

#include "adapter/hooks.hpp"
#include "adapter/library.hpp"

#if WB_ADDRESS_TYPES
const std::size_t NUM_CPUS = WB_CORES;
const unsigned LOG2_BLOCK_SIZE = WB_LINE_BITS, BLOCK_SIZE = 1U << WB_LINE_BITS;
const unsigned LOG2_PAGE_SIZE = WB_PAGE_BITS, PAGE_SIZE = 1U << WB_PAGE_BITS;
// What the tree's utility headers declare and do not define.
#if __has_include("src/extent.cc")
#include "src/extent.cc"
#endif
#if __has_include("src/address.cc")
#include "src/address.cc"
#endif
#if __has_include("src/bandwidth.cc")
#include "src/bandwidth.cc"
#endif
#elif WB_OLD_NAMES
uint64_t current_core_cycle[NUM_CPUS];
uint8_t warmup_complete[NUM_CPUS], simulation_complete[NUM_CPUS],
    all_warmup_complete = NUM_CPUS + 1, all_simulation_complete, knob_cloudsuite, knob_low_bandwidth;
#endif

#if WB_CHAMPIONSHIP
O3_CPU ooo_cpu[NUM_CPUS];
uint64_t get_cycle_count()
{
    return current_core_cycle[0];
}
#endif

namespace warmbit
{
CACHE own_cache;
module_setup given;
bool has_run; // Warmbit also builds machines only to check them
// The shape that the module's own macros fix; 0 if they do not.
extern const long fixed_sets, fixed_ways;

#if WB_CHAMPIONSHIP
std::vector<block_type> all_blocks;
std::vector<block_type *> rows;
inline O3_CPU &own_core()
{
    return ooo_cpu[0];
}
#else
std::vector<block_type> &all_blocks = own_cache.block;
O3_CPU only_core;
inline O3_CPU &own_core()
{
    return only_core;
}
#endif

inline block_type *blocks_of(uint32_t set)
{
    return &all_blocks[std::size_t{set} * own_cache.NUM_WAY];
}

inline void set_cycle(uint64_t cycle)
{
    has_run = true;
    own_cache.set_cycle(cycle);
    own_core().set_cycle(cycle);
#if WB_OLD_NAMES
    std::fill_n(current_core_cycle, NUM_CPUS, cycle);
#endif
}

inline uint64_t address_of(const block_type &block)
{
#if WB_ADDRESS_TYPES
    return block.address.to<uint64_t>();
#else
    return block.full_addr;
#endif
}

inline void put_block(const event &filled, bool is_prefetched)
{
    block_type &block = blocks_of(filled.set)[filled.way];
    block.valid = true;
    block.prefetch = is_prefetched;
    block.dirty = filled.type == write_type;
    block.pf_metadata = filled.metadata;
#if WB_ADDRESS_TYPES
    block.address = block.v_address = champsim::address{filled.address};
#else
    block.full_addr = block.v_address = filled.address;
    block.tag = filled.address >> WB_LINE_BITS;
    block.address = WB_CHAMPIONSHIP ? block.tag : filled.address;
    block.ip = filled.pc;
    block.cpu = filled.cpu;
    block.used = 0;
#endif
}

// The number of ways if it is not there.
inline uint32_t way_of(uint64_t address, uint32_t set)
{
    const block_type *const blocks = blocks_of(set);
    uint32_t way = 0;
    while (way < own_cache.NUM_WAY &&
           !(blocks[way].valid && (address_of(blocks[way]) ^ address) >> WB_LINE_BITS == 0))
        way++;
    return way;
}

inline void use_block(block_type &block, uint8_t type)
{
    block.dirty |= type == write_type;
    block.prefetch = false;
#if !WB_ADDRESS_TYPES
    block.used = 1;
#endif
}

inline void count_access(const event &seen)
{
#if !WB_ADDRESS_TYPES
    (seen.hit ? own_cache.sim_stats.hits : own_cache.sim_stats.misses)[seen.type][seen.cpu]++;
#endif
#if WB_OLD_NAMES
    own_cache.sim_access[seen.cpu][seen.type]++;
    own_cache.ACCESS[seen.type]++;
    (seen.hit ? own_cache.sim_hit : own_cache.sim_miss)[seen.cpu][seen.type]++;
    (seen.hit ? own_cache.HIT : own_cache.MISS)[seen.type]++;
#endif
}

inline uint8_t type_of(wb_access_kind kind)
{
    switch (kind) {
    case WB_STORE:
        return own_cache.match_offset_bits && !WB_OLD_NAMES ? write_type : ownership_type;
    case WB_PREFETCH:
        return prefetch_type;
    case WB_WRITEBACK:
        return write_type;
    case WB_TRANSLATION: // A championship has no walks, and its tables have no row for them
        return WB_CHAMPIONSHIP ? load_type : translation_type;
    default:
        return load_type;
    }
}

// Only first levels show where in its line an access lies.
inline uint64_t shown_part(uint64_t address)
{
    return own_cache.match_offset_bits ? address : address >> WB_LINE_BITS << WB_LINE_BITS;
}

inline branch branch_of(const wb_branch &seen)
{
    static const uint8_t types[] = {NOT_BRANCH,      BRANCH_CONDITIONAL, BRANCH_DIRECT_JUMP,
                                    BRANCH_INDIRECT, BRANCH_DIRECT_CALL, BRANCH_INDIRECT_CALL,
                                    BRANCH_RETURN};
    return {seen.pc, seen.taken ? seen.target : 0, types[seen.kind], seen.taken, seen.kind != WB_CONDITIONAL};
}

inline void forget_block(const wb_eviction *eviction)
{
    if (!eviction->cause)
        blocks_of(eviction->set)[eviction->way].valid = false;
}

inline void set_up_cache(const wb_context &context)
{
    CACHE &cache = own_cache;
    cache.NAME = std::string(WB_CHAMPIONSHIP || context.level == WB_LLC ? "" : "cpu0_") + given.cache_name;
    cache.NUM_SET = context.sets;
    cache.NUM_WAY = context.ways;
    cache.NUM_LINE = context.sets * context.ways;
    cache.MSHR.SIZE = cache.MSHR_SIZE = context.mshrs;
    cache.PQ.SIZE = cache.PQ_SIZE = given.queue;
    cache.RQ.SIZE = cache.RQ_SIZE = cache.WQ.SIZE = cache.WQ_SIZE = context.level == WB_L1 ? 64 : 32;
    cache.virtual_prefetch = given.is_virtual;
    cache.match_offset_bits = context.level == WB_L1;
    cache.fill_level = context.level == WB_L1   ? first_level
                       : context.level == WB_L2 ? second_level
                                                : last_level;
    all_blocks.resize(cache.NUM_LINE);
#if WB_ADDRESS_TYPES
    cache.HIT_LATENCY = cache.clock_period * given.latency;
#else
    cache.LATENCY = cache.HIT_LATENCY = given.latency;
    for (std::size_t i = 0; i < all_blocks.size(); i++)
        all_blocks[i].lru = WB_CHAMPIONSHIP ? static_cast<uint32_t>(i % context.ways) : UINT32_MAX / 2;
#endif
#if WB_CHAMPIONSHIP
    for (uint32_t set = 0; set < context.sets; set++)
        rows.push_back(blocks_of(set));
    cache.block = rows.data();
    cache.cache_type = static_cast<uint8_t>(given.is_for_code ? 3 : 3 + context.level); // IS_L1I and on
#else
    cache.MSHR.count = busy_mshrs;
    cache.PQ.count = queued_prefetches;
#endif
}

void connect(module_hooks &to);
} // namespace warmbit

uint32_t CACHE::get_way(uint64_t address, uint64_t) const
{
    return warmbit::way_of(WB_CHAMPIONSHIP ? address << WB_LINE_BITS : address, get_set(address));
}

extern "C" __attribute__((visibility("default"))) const char *
warmbit_module(const module_setup *setup, const wb_context *context, module_hooks *to)
{
    using namespace warmbit;
    given = *setup;
    own_printer.connect(given);
#if WB_OLD_NAMES
    std::fill_n(warmup_complete, NUM_CPUS, 1);
#endif
    if (*given.cache_name)
        set_up_cache(*context);
    static std::string refusal;
    if (given.kind == WB_KIND_POLICY && fixed_sets && fixed_ways &&
        (fixed_sets < context->sets || fixed_ways != context->ways))
        return (refusal = "is written for " + std::to_string(fixed_sets) + " sets of " +
                          std::to_string(fixed_ways) + " ways, and this cache has " +
                          std::to_string(context->sets) + " of " + std::to_string(context->ways))
            .c_str();
    to->end = [] {
        if (has_run)
            hooks::end();
    };
    to->evict = forget_block;
    connect(*to);
    try {
        hooks::begin();
    } catch (const std::exception &problem) {
        return (refusal = std::string("did not start: ") + problem.what()).c_str();
    }
    return nullptr;
}
