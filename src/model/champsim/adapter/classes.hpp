// The adapter's calls into a module that is a class. Each hook is optional, and has several forms.
#pragma once

#include "adapter/shadow.hpp"

#include <tuple>

// A caller of the member of this name, which can be asked whether it takes some arguments.
#define WB_MEMBER(name)                                                          \
    [](auto &module, auto... arguments) -> decltype(module.name(arguments...)) { \
        return module.name(arguments...);                                        \
    }

namespace warmbit
{
struct no_hook {
};

// Calls it with the first list of arguments that it takes.
template <class Module, class Member> no_hook call(Module &, Member)
{
    return {};
}

template <class Module, class Member, class... Arguments, class... Others>
auto call(Module &module, Member member, std::tuple<Arguments...> arguments, Others... others)
{
    if constexpr (std::is_invocable_v<Member, Module &, Arguments...>)
        return std::apply([&](auto... each) { return member(module, each...); }, arguments);
    else
        return call(module, member, others...);
}

// What `action` returns, unless it has no hook or that returns nothing.
template <class Result, class Action> Result result_or(Result otherwise, Action action)
{
    if constexpr (std::is_convertible_v<decltype(action()), Result>) {
        return action();
    } else {
        action();
        return otherwise;
    }
}

template <class Module> struct class_hooks {
    using address = champsim::address;
    static inline std::unique_ptr<Module> own;

    static void begin()
    {
        if constexpr (std::is_base_of_v<champsim::modules::bound_to<CACHE>, Module>)
            own.reset(new Module{&own_cache});
        else
            own.reset(new Module{&own_core()});
        call(*own, WB_MEMBER(prefetcher_initialize), std::tuple{});
        call(*own, WB_MEMBER(initialize_replacement), std::tuple{});
        call(*own, WB_MEMBER(initialize_branch_predictor), std::tuple{});
        call(*own, WB_MEMBER(initialize_btb), std::tuple{});
    }

    static void end()
    {
        call(*own, WB_MEMBER(prefetcher_final_stats), std::tuple{});
        call(*own, WB_MEMBER(replacement_final_stats), std::tuple{});
        own.reset();
    }

    static uint32_t access(const event &e)
    {
        const address at{e.address}, pc{e.pc};
        return result_or(e.metadata, [&] {
            return call(*own, WB_MEMBER(prefetcher_cache_operate),
                        std::tuple{at, pc, e.hit, e.is_useful, access_type{e.type}, e.metadata},
                        std::tuple{at, pc, e.hit, e.is_useful, e.type, e.metadata},
                        std::tuple{e.address, e.pc, e.hit, e.is_useful, e.type, e.metadata},
                        std::tuple{e.address, e.pc, e.hit, e.type, e.metadata});
        });
    }

    static void fill(const event &e)
    {
        call(*own, WB_MEMBER(prefetcher_cache_fill),
             std::tuple{address{e.address}, e.set, e.way, e.is_prefetch, address{e.evicted}, e.metadata},
             std::tuple{e.address, e.set, e.way, e.is_prefetch, e.evicted, e.metadata});
    }

    static void tick()
    {
        call(*own, WB_MEMBER(prefetcher_cycle_operate), std::tuple{});
    }

    static void see_branch(const branch &b)
    {
        call(*own, WB_MEMBER(prefetcher_branch_operate), std::tuple{address{b.pc}, b.type, address{b.target}},
             std::tuple{b.pc, b.type, b.target});
    }

    static long victim(const event &e)
    {
        const block_type *const blocks = blocks_of(e.set);
        const address at{e.address}, pc{e.pc};
        return result_or(0L, [&] {
            return call(*own, WB_MEMBER(find_victim),
                        std::tuple{e.cpu, e.number, e.set, blocks, pc, at, access_type{e.type}},
                        std::tuple{e.cpu, e.number, e.set, blocks, pc, at, e.type},
                        std::tuple{e.cpu, e.number, e.set, blocks, e.pc, e.address, e.type});
        });
    }

    static auto tell_of_fill(const event &e)
    {
        return call(*own, WB_MEMBER(replacement_cache_fill),
                    std::tuple{e.cpu, e.set, e.way, address{e.address}, address{e.pc}, address{e.evicted},
                               access_type{e.type}});
    }

    // A module with a hook for fills hears of a miss apart from its fill.
    static bool updates_on_misses()
    {
        return !std::is_same_v<decltype(tell_of_fill({})), no_hook>;
    }

    static void update(const event &e)
    {
        const address at{e.address}, pc{e.pc}, evicted{e.evicted};
        if (e.is_fill && updates_on_misses())
            tell_of_fill(e);
        else
            call(*own, WB_MEMBER(update_replacement_state),
                 std::tuple{e.cpu, e.set, e.way, at, pc, access_type{e.type}, e.hit},
                 std::tuple{e.cpu, e.set, e.way, at, pc, evicted, access_type{e.type}, e.hit},
                 std::tuple{e.cpu, e.set, e.way, at, pc, evicted, e.type, e.hit},
                 std::tuple{e.cpu, e.set, e.way, e.address, e.pc, e.evicted, e.type, e.hit});
    }

    static bool predict(const branch &b)
    {
        return result_or(false, [&] {
            return call(*own, WB_MEMBER(predict_branch),
                        std::tuple{address{b.pc}, address{}, b.is_always_taken, b.type},
                        std::tuple{b.pc, uint64_t{}, b.is_always_taken, b.type}, std::tuple{address{b.pc}},
                        std::tuple{b.pc});
        });
    }

    static target_answer target(const branch &b)
    {
        const auto answer = call(*own, WB_MEMBER(btb_prediction), std::tuple{address{b.pc}, b.type},
                                 std::tuple{address{b.pc}}, std::tuple{b.pc, b.type}, std::tuple{b.pc});
        if constexpr (std::is_same_v<decltype(answer), const no_hook>)
            return {};
        else
            return {address{answer.first}.template to<uint64_t>(), answer.second};
    }

    static void resolve(const branch &b)
    {
        const std::tuple typed{address{b.pc}, address{b.target}, b.taken, b.type};
        const std::tuple plain{b.pc, b.target, b.taken, b.type};
        call(*own, WB_MEMBER(last_branch_result), typed, plain);
        call(*own, WB_MEMBER(update_btb), typed, plain);
    }
};
} // namespace warmbit

#define WB_BIND(result, name, parameter, argument) \
    inline result warmbit::hooks::name(parameter)  \
    {                                              \
        return wb_bound::name(argument);           \
    }
#define WB_BIND_TO(result, name, type) WB_BIND(result, name, const warmbit::type &wb_given, wb_given)
#define WB_BIND_CLASS(Module)                          \
    using wb_bound = warmbit::class_hooks<Module>;     \
    WB_BIND(void, begin, , )                           \
    WB_BIND(void, end, , )                             \
    WB_BIND(void, tick, , )                            \
    WB_BIND(bool, updates_on_misses, , )               \
    WB_BIND_TO(uint32_t, access, event)                \
    WB_BIND_TO(void, fill, event)                      \
    WB_BIND_TO(long, victim, event)                    \
    WB_BIND_TO(void, update, event)                    \
    WB_BIND_TO(void, see_branch, branch)               \
    WB_BIND_TO(bool, predict, branch)                  \
    WB_BIND_TO(warmbit::target_answer, target, branch) \
    WB_BIND_TO(void, resolve, branch)
