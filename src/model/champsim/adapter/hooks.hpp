// The adapter's calls into a module of any generation. classes.hpp defines them, or else hooks.c prints them.
#pragma once

namespace warmbit
{
enum : uint8_t { load_type, ownership_type, prefetch_type, write_type, translation_type };

// Each hook reads some of it.
struct event {
    uint64_t address, pc, evicted, number;
    uint32_t cpu, set, way, metadata;
    uint8_t type;
    bool hit, is_useful, is_prefetch;
    bool is_fill; // For a policy's update
};

struct branch {
    uint64_t pc, target;
    uint8_t type;
    bool taken, is_always_taken;
};

// Where a branch goes, and whether it is always taken.
using target_answer = std::pair<uint64_t, bool>;

namespace hooks
{
inline void begin();
inline void end();
inline uint32_t access(const event &);
inline void fill(const event &);
inline void tick();
inline void see_branch(const branch &);
inline long victim(const event &);
inline bool updates_on_misses();
inline void update(const event &);
inline bool predict(const branch &);
inline target_answer target(const branch &);
inline void resolve(const branch &);
} // namespace hooks
} // namespace warmbit
