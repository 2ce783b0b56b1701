// Drives a prefetcher module.
#pragma once

#include "adapter/shadow.hpp"

namespace warmbit
{
const wb_prefetch_port *port; // Null outside the hooks
uint64_t last_access_cycle;
// In ChampSim a request first waits in the queue for its tag check. These are the ones that still would.
uint64_t unchecked;
// As they were when the hook began, since ChampSim takes no MSHR before a later cycle.
bool has_counts;
std::size_t mshrs_at_start, queued_at_start;

inline void take_counts()
{
    if (has_counts || !port)
        return;
    has_counts = true;
    mshrs_at_start = port->busy_mshrs(port);
    queued_at_start = port->queued(port);
}

std::size_t busy_mshrs()
{
    take_counts();
    return mshrs_at_start;
}

std::size_t queued_prefetches()
{
    take_counts();
    return std::min<std::size_t>(own_cache.PQ_SIZE, unchecked + queued_at_start);
}

inline void show_occupancy()
{
#if WB_CHAMPIONSHIP && WB_READS_OCCUPANCY
    own_cache.MSHR.occupancy = static_cast<uint32_t>(busy_mshrs());
    own_cache.PQ.occupancy = static_cast<uint32_t>(queued_prefetches());
#endif
}

inline void check_tags(uint64_t cycles)
{
    unchecked -= std::min(unchecked, cycles * (own_cache.fill_level == first_level ? 2 : 1));
}

struct inside_hook {
    explicit inside_hook(const wb_prefetch_port *own)
    {
        port = own;
        has_counts = false;
        set_cycle(own->cycle);
        own_core().num_retired = own->instructions;
        show_occupancy();
    }
    ~inside_hook()
    {
        port = nullptr;
    }
};

// Warmbit's first levels are virtual, and ChampSim's are not.
inline uint64_t shown_address(uint64_t address)
{
    return shown_part(given.is_virtual ? address : port->to_physical(port, address));
}

bool prefetch(uint64_t address, int level, uint32_t metadata, uint64_t pc)
{
    own_cache.sim_stats.pf_requested++;
    if (!port || unchecked >= own_cache.PQ_SIZE)
        return false;
    wb_request wanted{};
    wanted.size = sizeof wanted;
    wanted.address = given.is_virtual ? address : port->to_virtual(port, address);
    wanted.level = level <= own_cache.fill_level ? WB_OWN_LEVEL : level == second_level ? WB_L2 : WB_LLC;
    wanted.metadata = metadata;
    wanted.pc = pc;
    take_counts();
    // What is to fill no cache only keeps memory busy.
    if (level <= last_level && port->send(port, &wanted) == WB_REQUEST_DROPPED)
        return false;
    unchecked++;
    own_cache.sim_stats.pf_issued++;
    show_occupancy();
    return true;
}

// Of those in a fetched line, with the high bits that keep processes apart.
inline uint64_t first_instruction(const wb_cache_access &fetch)
{
    return std::max(fetch.pc ^ (fetch.pc ^ fetch.address) >> 48 << 48, fetch.address);
}

inline uint32_t class_in(uint32_t metadata)
{
    return metadata >> 8 & 15;
}

inline void on_access(const wb_cache_access *access, const wb_prefetch_port *own)
{
    // Accesses come in program order, so the one before may be the later.
    check_tags(std::max<uint64_t>(1, std::max(access->cycle, last_access_cycle) -
                                         std::min(access->cycle, last_access_cycle)));
    last_access_cycle = access->cycle;
    const inside_hook scope(own);
    event seen{};
    own_cache.cpu = seen.cpu = access->core;
    seen.address = shown_address(access->address);
    seen.pc = given.is_for_code ? first_instruction(*access) : access->pc;
    seen.type = type_of(access->kind);
    seen.metadata = access->metadata;
    seen.hit = access->hit && !access->is_awaited;
    const uint32_t way = seen.hit ? way_of(seen.address, access->set) : own_cache.NUM_WAY;
    block_type *const block = way < own_cache.NUM_WAY ? &blocks_of(access->set)[way] : nullptr;
    seen.is_useful = block && block->prefetch;
    if (given.activating_types >> seen.type & 1) {
        const uint32_t answer = hooks::access(seen);
        if (seen.hit)
            own->answer(own, answer);
    }
    count_access(seen);
    own_cache.sim_stats.pf_useful += seen.is_useful || (access->is_awaited && access->first_use);
#if WB_CHAMPIONSHIP
    if (seen.is_useful)
        own_cache.pref_useful[seen.cpu][class_in(block->pf_metadata)]++;
#endif
    if (block)
        use_block(*block, seen.type);
}

inline void on_arrival(const wb_arrival *arrival, const wb_prefetch_port *own)
{
    const inside_hook scope(own);
    const block_type &old = blocks_of(arrival->set)[arrival->way];
    event filled{};
    own_cache.cpu = filled.cpu = arrival->core;
    filled.address = shown_address(arrival->address);
    filled.evicted = old.valid ? address_of(old) : 0;
    if (WB_CHAMPIONSHIP)
        filled.evicted = filled.evicted >> WB_LINE_BITS << WB_LINE_BITS;
    filled.set = arrival->set;
    filled.way = arrival->way;
    filled.type = type_of(arrival->kind);
    filled.metadata = arrival->metadata;
    filled.is_prefetch = arrival->kind == WB_PREFETCH && !arrival->is_late;
    hooks::fill(filled);
    own_cache.sim_stats.pf_useless += old.valid && old.prefetch;
    own_cache.sim_stats.pf_fill += filled.is_prefetch;
#if WB_CHAMPIONSHIP
    own_cache.pf_late += arrival->is_late;
    own_cache.pref_late[filled.cpu][class_in(filled.metadata)] += arrival->is_late;
    own_cache.pref_filled[filled.cpu][class_in(filled.metadata)] += filled.is_prefetch;
#endif
    put_block(filled, filled.is_prefetch && (WB_OLD_NAMES || !arrival->from_above));
}

inline void on_tick(const wb_prefetch_port *own)
{
    check_tags(1);
    const inside_hook scope(own);
    hooks::tick();
}

// It is told the predicted target. The championship of instruction prefetchers had a perfect BTB.
inline void on_branch(const wb_branch *last, bool is_foreseen, const wb_prefetch_port *own)
{
    check_tags(1);
    const inside_hook scope(own);
    branch seen = branch_of(*last);
    if (!is_foreseen && !(WB_CHAMPIONSHIP && seen.is_always_taken))
        seen.target = 0;
    hooks::see_branch(seen);
}

void connect(module_hooks &to)
{
    to.access = on_access;
    to.arrive = on_arrival;
    to.tick = on_tick;
    to.see_branch = on_branch;
}
} // namespace warmbit

#if __has_include("dpc_api.h")
// The fourth Data Prefetching Championship's two questions.
long long get_retired_insts(uint8_t)
{
    return static_cast<long long>(warmbit::own_core().num_retired);
}

// In sixteenths of the peak, over the last span of cycles that has ended.
uint8_t get_dram_bw()
{
    constexpr uint64_t span = 1024, steps = 16;
    static uint64_t start, busy_at_start, load;
    const wb_prefetch_port *const port = warmbit::port;
    if (port && port->cycle >= start + span) {
        const uint64_t busy = port->memory_cycles(port);
        load = std::min(steps - 1, steps * (busy - busy_at_start) / (port->cycle - start));
        start = port->cycle;
        busy_at_start = busy;
    }
    return static_cast<uint8_t>(load);
}
#endif
