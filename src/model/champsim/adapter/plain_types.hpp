// The constants and types of ChampSim from before it had address types.
#pragma once

#if WB_OLD_NAMES
#define NUM_CPUS WB_CORES
#define LOG2_BLOCK_SIZE WB_LINE_BITS
#define LOG2_PAGE_SIZE WB_PAGE_BITS
#define BLOCK_SIZE (1 << WB_LINE_BITS)
#undef PAGE_SIZE
#define PAGE_SIZE (1 << WB_PAGE_BITS)
#define LOAD 0
#define RFO 1
#define PREFETCH 2
#define WRITEBACK 3
#define NUM_TYPES (WB_CHAMPIONSHIP ? 4 : 5)
#if !WB_CHAMPIONSHIP
#define TRANSLATION 4
#define WRITE 3
#endif
#define FILL_L1 1
#define FILL_L2 2
#define FILL_LLC 4
#define FILL_DRC 8
#define FILL_DRAM 16
#define DP(statement)
#else
constexpr std::size_t NUM_CPUS = WB_CORES;
constexpr unsigned LOG2_BLOCK_SIZE = WB_LINE_BITS, BLOCK_SIZE = 1U << WB_LINE_BITS;
constexpr unsigned LOG2_PAGE_SIZE = WB_PAGE_BITS, PAGE_SIZE = 1U << WB_PAGE_BITS;
enum class access_type : unsigned { LOAD, RFO, PREFETCH, WRITE, TRANSLATION, NUM_TYPES };
#endif

enum {
    NOT_BRANCH,
    BRANCH_DIRECT_JUMP,
    BRANCH_INDIRECT,
    BRANCH_CONDITIONAL,
    BRANCH_DIRECT_CALL,
    BRANCH_INDIRECT_CALL,
    BRANCH_RETURN,
    BRANCH_OTHER
};

namespace champsim
{
constexpr bool debug_print = false;
}

#if __has_include("msl/bits.h")
#include "util/bits.h"
#elif __has_include("circular_buffer.hpp")
#include "util.h"
#elif WB_OLD_NAMES
constexpr int lg2(uint64_t number)
{
    return number ? 63 - __builtin_clzll(number) : 0;
}
#endif

#if WB_USES_STD
using namespace std;
#endif

struct BLOCK {
    uint8_t valid = 0, prefetch = 0, dirty = 0, used = 0;
    uint64_t address = 0; // In a championship, the line's number
    uint64_t full_addr = 0, v_address = 0, tag = 0, data = 0, ip = 0, cpu = 0, instr_id = 0;
    uint32_t pf_metadata = 0;
    uint32_t lru = 0; // The module's to keep
};

#if WB_OLD_NAMES
extern uint64_t current_core_cycle[NUM_CPUS];
extern uint8_t warmup_complete[NUM_CPUS], simulation_complete[NUM_CPUS], all_warmup_complete,
    all_simulation_complete, knob_cloudsuite, knob_low_bandwidth;
#endif

#if WB_CHAMPIONSHIP
// Those of the second Cache Replacement Championship.
void InitReplacementState();
uint32_t GetVictimInSet(uint32_t, uint32_t, const BLOCK *, uint64_t, uint64_t, uint32_t);
void UpdateReplacementState(uint32_t, uint32_t, uint32_t, uint64_t, uint64_t, uint64_t, uint32_t, uint8_t);
void PrintStats();
uint64_t get_cycle_count();
#endif
