// CACHE and O3_CPU, with those members of all generations that Warmbit can give a meaning.
#pragma once

namespace warmbit
{
// These work inside a prefetcher's hooks, and give 0 elsewhere.
std::size_t busy_mshrs();
std::size_t queued_prefetches();
// `level` is one of FILL_L1, FILL_L2 and FILL_LLC.
bool prefetch(uint64_t address, int level, uint32_t metadata, uint64_t pc);

constexpr int first_level = 1, second_level = 2, last_level = 4;
constexpr std::size_t access_types = 5;

#if WB_ADDRESS_TYPES
using block_type = champsim::cache_block;
#else
using block_type = ::BLOCK;
#endif

struct clocked {
#if WB_ADDRESS_TYPES
    champsim::chrono::picoseconds clock_period{250};
    champsim::chrono::clock::time_point current_time{};
    uint64_t current_cycle() const
    {
        return static_cast<uint64_t>(current_time.time_since_epoch() / clock_period);
    }
    void set_cycle(uint64_t cycle)
    {
        current_time = decltype(current_time){clock_period * static_cast<long>(cycle)};
    }
#else
    uint64_t current_cycle = 0;
    void set_cycle(uint64_t cycle)
    {
        current_cycle = cycle;
    }
#endif
    bool warmup = false;
    uint32_t cpu = 0;
};
} // namespace warmbit

struct PACKET_QUEUE {
    uint32_t SIZE = 0;
#if WB_CHAMPIONSHIP
    uint32_t occupancy = 0;
#else
    std::size_t (*count)() = nullptr;
    std::size_t occupancy() const
    {
        return count ? count() : 0;
    }
    std::size_t size() const
    {
        return count == warmbit::busy_mshrs ? occupancy() : SIZE;
    }
#endif
};

struct cache_stats {
    uint64_t pf_requested = 0, pf_issued = 0, pf_useful = 0, pf_useless = 0, pf_fill = 0;
#if !WB_ADDRESS_TYPES
    std::array<std::array<uint64_t, WB_CORES>, warmbit::access_types> hits{}, misses{};
#endif
};

class CACHE : public warmbit::clocked
{
  public:
    using BLOCK = warmbit::block_type;

    std::string NAME;
    uint32_t NUM_SET = 0, NUM_WAY = 0, NUM_LINE = 0, MSHR_SIZE = 0, PQ_SIZE = 0, RQ_SIZE = 0, WQ_SIZE = 0;
    bool virtual_prefetch = false, match_offset_bits = false, prefetch_as_load = false;
    int fill_level = 0;
    PACKET_QUEUE MSHR, PQ, RQ, WQ; // Warmbit has no queues of reads and writes, so those two stay empty
    cache_stats sim_stats;
#if WB_ADDRESS_TYPES
    champsim::chrono::clock::duration HIT_LATENCY{}, FILL_LATENCY{};
    champsim::data::bits OFFSET_BITS{WB_LINE_BITS};
#else
    uint32_t LATENCY = 0, HIT_LATENCY = 0, FILL_LATENCY = 0, OFFSET_BITS = WB_LINE_BITS;
#endif
#if WB_OLD_NAMES
    uint64_t &pf_requested = sim_stats.pf_requested, &pf_issued = sim_stats.pf_issued;
    uint64_t &pf_useful = sim_stats.pf_useful, &pf_useless = sim_stats.pf_useless,
             &pf_fill = sim_stats.pf_fill;
    uint64_t sim_access[WB_CORES][8] = {}, sim_hit[WB_CORES][8] = {}, sim_miss[WB_CORES][8] = {};
    uint64_t (&roi_access)[WB_CORES][8] = sim_access, (&roi_hit)[WB_CORES][8] = sim_hit;
    uint64_t (&roi_miss)[WB_CORES][8] = sim_miss;
    uint64_t ACCESS[8] = {}, HIT[8] = {}, MISS[8] = {};
#endif
#if WB_CHAMPIONSHIP
    BLOCK **block = nullptr;
    // IPCP's fork also counts prefetches by the class in their metadata.
    uint64_t pf_late = 0, pref_filled[WB_CORES][16] = {}, pref_useful[WB_CORES][16] = {},
             pref_late[WB_CORES][16] = {};
    uint8_t cache_type = 0;
#else
    std::vector<BLOCK> block;
#endif

    std::size_t get_mshr_occupancy() const
    {
        return warmbit::busy_mshrs();
    }
    std::size_t get_mshr_size() const
    {
        return MSHR_SIZE;
    }
    double get_mshr_occupancy_ratio() const
    {
        return static_cast<double>(get_mshr_occupancy()) / MSHR_SIZE;
    }
    // The last of each is the cache's own.
    std::vector<std::size_t> get_pq_occupancy() const
    {
        return {warmbit::queued_prefetches()};
    }
    std::vector<std::size_t> get_pq_size() const
    {
        return {PQ_SIZE};
    }
    std::vector<double> get_pq_occupancy_ratio() const
    {
        return {static_cast<double>(warmbit::queued_prefetches()) / PQ_SIZE};
    }
    std::vector<std::size_t> get_rq_occupancy() const
    {
        return {0};
    }
    std::vector<std::size_t> get_rq_size() const
    {
        return {RQ_SIZE};
    }
    std::vector<double> get_rq_occupancy_ratio() const
    {
        return {0};
    }
    std::vector<std::size_t> get_wq_occupancy() const
    {
        return {0};
    }
    std::vector<std::size_t> get_wq_size() const
    {
        return {WQ_SIZE};
    }
    std::vector<double> get_wq_occupancy_ratio() const
    {
        return {0};
    }
    // The queues are the MSHRs, reads, writes and prefetches, from 0.
    template <class Address> uint32_t get_occupancy(uint8_t queue, Address) const
    {
        return static_cast<uint32_t>(queue == 0   ? warmbit::busy_mshrs()
                                     : queue == 3 ? warmbit::queued_prefetches()
                                                  : 0);
    }
    template <class Address> uint32_t get_size(uint8_t queue, Address) const
    {
        return queue == 0   ? MSHR_SIZE
               : queue == 1 ? RQ_SIZE
               : queue == 2 ? WQ_SIZE
               : queue == 3 ? PQ_SIZE
                            : 0;
    }

    // A championship gives these two a line's number.
    uint32_t get_set(uint64_t address) const
    {
        return static_cast<uint32_t>((address >> (WB_CHAMPIONSHIP ? 0 : WB_LINE_BITS)) % NUM_SET);
    }
    uint32_t get_way(uint64_t address, uint64_t set) const;

    bool prefetch_line(uint64_t address, bool fills_this_level, uint32_t metadata)
    {
        return warmbit::prefetch(address, fills_this_level ? fill_level : 2 * fill_level, metadata, 0);
    }
#if WB_ADDRESS_TYPES
    bool prefetch_line(champsim::address address, bool fills_this_level, uint32_t metadata)
    {
        return prefetch_line(address.to<uint64_t>(), fills_this_level, metadata);
    }
#endif
#if WB_CHAMPIONSHIP
    int prefetch_line(uint64_t pc, uint64_t trigger, uint64_t address, int level, uint32_t metadata = 0)
    {
        return (virtual_prefetch || (trigger ^ address) >> WB_PAGE_BITS == 0) &&
               warmbit::prefetch(address, level, metadata, pc);
    }
    int kpc_prefetch_line(uint64_t trigger, uint64_t address, int level, int, int, int, int,
                          uint32_t metadata = 0)
    {
        return prefetch_line(0, trigger, address, level, metadata);
    }
    uint32_t lru_victim(uint32_t, uint64_t, uint32_t set, const BLOCK *, uint64_t, uint64_t, uint32_t) const
    {
        const auto is_younger = [](const BLOCK &one, const BLOCK &other) { return one.lru < other.lru; };
        return static_cast<uint32_t>(std::max_element(block[set], block[set] + NUM_WAY, is_younger) -
                                     block[set]);
    }
    void lru_update(uint32_t set, uint32_t way)
    {
        const uint32_t age = block[set][way].lru;
        std::for_each(block[set], block[set] + NUM_WAY, [age](BLOCK &one) { one.lru += one.lru < age; });
        block[set][way].lru = 0;
    }
#else
    bool prefetch_line(uint64_t, uint64_t, uint64_t address, bool fills_this_level, uint32_t metadata)
    {
        return prefetch_line(address, fills_this_level, metadata);
    }
#endif

    WB_CACHE_MEMBERS
};

namespace warmbit
{
extern CACHE own_cache;
}

class O3_CPU : public warmbit::clocked
{
  public:
    uint64_t num_retired = 0, warmup_instructions = 0;
    // It is the module's own cache, and so is right for an instruction prefetcher.
    CACHE &L1I = warmbit::own_cache, *l1i = &warmbit::own_cache;
    struct {
        CACHE *lower_level = &warmbit::own_cache;
    } L1I_bus;

    int prefetch_code_line(uint64_t address)
    {
        return warmbit::prefetch(address, warmbit::first_level, 0, address);
    }

    WB_CORE_MEMBERS
};

#if WB_CHAMPIONSHIP
extern O3_CPU ooo_cpu[NUM_CPUS];
#endif

#if WB_ADDRESS_TYPES
namespace champsim::modules
{
template <class Owner> struct bound_to {
    Owner *intern_;
    explicit bound_to(Owner *owner) : intern_(owner)
    {
    }
    void bind(Owner *owner)
    {
        intern_ = owner;
    }
};

struct prefetcher : bound_to<CACHE> {
    using bound_to::bound_to;
    template <class Address>
    bool prefetch_line(Address address, bool fills_this_level, uint32_t metadata) const
    {
        return intern_->prefetch_line(address, fills_this_level, metadata);
    }
};

struct replacement : bound_to<CACHE> {
    using bound_to::bound_to;
};

struct branch_predictor : bound_to<O3_CPU> {
    using bound_to::bound_to;
};

struct btb : bound_to<O3_CPU> {
    using bound_to::bound_to;
};
} // namespace champsim::modules
#endif
