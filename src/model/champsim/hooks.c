#include "model/champsim/hooks.h"

#include "model/champsim/code_text.h"
#include "model/champsim/tree.h"
#include "model/parts/parts.h"

#include <stdlib.h>
#include <string.h>

typedef enum role {
    BEGIN,
    END,
    ACCESS,
    FILL,
    TICK,
    BRANCH_SEEN,
    VICTIM,
    UPDATE,
    PREDICT,
    TARGET,
    RESOLVE,
    ROLES
} role;

/* As in adapter/hooks.hpp. A hook that the module lacks, or that returns nothing, ends with `otherwise`. */
static const struct {
    const char *head, *otherwise;
} roles[ROLES] = {
    [BEGIN] = {"void begin()", ""},
    [END] = {"void end()", ""},
    [ACCESS] = {"uint32_t access(const event &e)", "return e.metadata;"},
    [FILL] = {"void fill(const event &e)", ""},
    [TICK] = {"void tick()", ""},
    [BRANCH_SEEN] = {"void see_branch(const branch &b)", ""},
    [VICTIM] = {"long victim(const event &e)", "return 0;"},
    [UPDATE] = {"void update(const event &e)", ""},
    [PREDICT] = {"bool predict(const branch &b)", "return false;"},
    [TARGET] = {"target_answer target(const branch &b)", "return {};"},
    [RESOLVE] = {"void resolve(const branch &b)", ""},
};

/* A hook as some generation or well-known fork has it. Its name may follow that of a level. */
typedef struct known_hook {
    wb_kind kind;
    role plays;
    const char *name, *arguments;
    bool is_of_core;
} known_hook;

#define FILLED "e.set, e.way, e.is_prefetch, "
#define VICTIM_OF "e.cpu, e.number, e.set, blocks_of(e.set), e.pc, e.address, e.type"
#define UPDATE_OF "e.cpu, e.set, e.way, e.address, e.pc, e.evicted, e.type, e.hit"
#define ON_BOTH(...)      \
    {__VA_ARGS__, false}, \
    {                     \
        __VA_ARGS__, true \
    }

static const known_hook known[] = {
    ON_BOTH(WB_KIND_PREFETCHER, BEGIN, "prefetcher_initialize", ""),
    ON_BOTH(WB_KIND_PREFETCHER, END, "prefetcher_final_stats", ""),
    ON_BOTH(WB_KIND_PREFETCHER, TICK, "prefetcher_cycle_operate", ""),
    ON_BOTH(WB_KIND_PREFETCHER, BRANCH_SEEN, "prefetcher_branch_operate", "b.pc, b.type, b.target"),
    ON_BOTH(WB_KIND_PREFETCHER, FILL, "prefetcher_cache_fill", "e.address, " FILLED "e.evicted"),
    ON_BOTH(WB_KIND_PREFETCHER, FILL, "prefetcher_cache_fill", "e.address, " FILLED "e.evicted, e.metadata"),
    {WB_KIND_PREFETCHER, FILL, "prefetcher_cache_fill",
     "e.address, e.address, " FILLED "e.evicted, e.evicted, e.metadata", false},
    {WB_KIND_PREFETCHER, ACCESS, "prefetcher_cache_operate", "e.address, e.pc, e.hit, e.type, e.metadata",
     false},
    {WB_KIND_PREFETCHER, ACCESS, "prefetcher_cache_operate",
     "e.address, e.pc, e.hit, e.is_useful, e.type, e.metadata", false},
    {WB_KIND_PREFETCHER, ACCESS, "prefetcher_cache_operate", "e.pc, e.hit, e.is_useful", true},
    {WB_KIND_PREFETCHER, ACCESS, "prefetcher_cache_operate", "e.pc, e.hit, e.is_useful, e.metadata", true},
    {WB_KIND_PREFETCHER, ACCESS, "prefetcher_operate", "e.address, e.pc, e.hit, e.type", false},
    {WB_KIND_PREFETCHER, ACCESS, "prefetcher_operate", "e.address, e.pc, e.hit, e.type, e.metadata", false},
    {WB_KIND_PREFETCHER, ACCESS, "prefetcher_operate", "e.address, e.pc, e.hit, e.type, e.metadata, 0",
     false},
    {WB_KIND_POLICY, BEGIN, "initialize_replacement", "", false},
    {WB_KIND_POLICY, END, "replacement_final_stats", "", false},
    {WB_KIND_POLICY, VICTIM, "find_victim", VICTIM_OF, false},
    {WB_KIND_POLICY, UPDATE, "update_replacement_state", UPDATE_OF, false},
    {WB_KIND_PREDICTOR, BEGIN, "initialize_branch_predictor", "", true},
    {WB_KIND_PREDICTOR, PREDICT, "predict_branch", "b.pc", true},
    {WB_KIND_PREDICTOR, PREDICT, "predict_branch", "b.pc, 0, b.is_always_taken, b.type", true},
    {WB_KIND_PREDICTOR, RESOLVE, "last_branch_result", "b.pc, b.taken", true},
    {WB_KIND_PREDICTOR, RESOLVE, "last_branch_result", "b.pc, b.target, b.taken, b.type", true},
    {WB_KIND_BTB, BEGIN, "initialize_btb", "", true},
    {WB_KIND_BTB, TARGET, "btb_prediction", "b.pc", true},
    {WB_KIND_BTB, TARGET, "btb_prediction", "b.pc, b.type", true},
    {WB_KIND_BTB, RESOLVE, "update_btb", "b.pc, b.target, b.taken, b.type", true},
};

/* The second Cache Replacement Championship had plain functions. */
static const char *const crc2_bodies[ROLES] = {
    [BEGIN] = "InitReplacementState();",
    [END] = "PrintStats();",
    [VICTIM] = "return GetVictimInSet(e.cpu, e.set, blocks_of(e.set), e.pc, e.address, e.type);",
    [UPDATE] = ("UpdateReplacementState(" UPDATE_OF ");")};

static const char *const level_prefixes[CACHE_LEVELS] = {
    [L1I] = "l1i_", [L1D] = "l1d_", [L2] = "l2c_", [LLC] = "llc_"};

/* CACHE_LEVELS if it names none. */
static size_t level_in_name(const char *name)
{
    size_t level = 0;
    while (level < CACHE_LEVELS && strncmp(name, level_prefixes[level], strlen(level_prefixes[level])) != 0)
        level++;
    return level;
}

static size_t arity_of(const known_hook *hook)
{
    size_t count = *hook->arguments != '\0';
    for (const char *place = hook->arguments; *place; place++)
        count += *place == ',';
    return count;
}

/* With `any_arity`, one that has its name. NULL if there is none. */
static const known_hook *hook_of(const defined_member *member, bool any_arity)
{
    const size_t level = level_in_name(member->name);
    const char *const name = member->name + (level < CACHE_LEVELS ? strlen(level_prefixes[level]) : 0);
    for (const known_hook *hook = known; hook < known + COUNT_OF(known); hook++)
        if (hook->is_of_core == member->is_of_core && !strcmp(hook->name, name) &&
            (any_arity || arity_of(hook) == member->arity))
            return hook;
    return NULL;
}

static const defined_member *player_of(const module_sources *module, wb_kind kind, role wanted)
{
    for (const defined_member *one = module->members; one < module->members + module->member_count; one++) {
        const known_hook *const hook = hook_of(one, false);
        if (hook && hook->kind == kind && hook->plays == wanted)
            return one;
    }
    return NULL;
}

static bool is_crc2(const module_sources *module)
{
    return sources_define(module, "GetVictimInSet") && !player_of(module, WB_KIND_POLICY, VICTIM);
}

static module_traits traits_of_class(const module_sources *module)
{
    const char *const base = module->base_name;
    return (module_traits){.kind = !strcmp(base, "prefetcher")    ? WB_KIND_PREFETCHER
                                   : !strcmp(base, "replacement") ? WB_KIND_POLICY
                                   : !strcmp(base, "btb")         ? WB_KIND_BTB
                                                                  : WB_KIND_PREDICTOR,
                           .level = LLC,
                           .ticks = sources_define(module, "prefetcher_cycle_operate"),
                           .follows_branches = sources_define(module, "prefetcher_branch_operate"),
                           .sees_every_instruction = true};
}

static module_traits traits_of_members(const module_sources *module, wb_kind kind,
                                       const defined_member *chief)
{
    const defined_member *const tick = player_of(module, kind, TICK),
                                *const fill = player_of(module, kind, FILL),
                                *const branch = player_of(module, kind, BRANCH_SEEN),
                                *const resolve = player_of(module, kind, RESOLVE);
    const size_t level = level_in_name(chief->name);
    const bool is_of_code = kind == WB_KIND_PREFETCHER && chief->is_of_core;
    return (module_traits){.kind = kind,
                           .is_from_championship = level < CACHE_LEVELS || (resolve && resolve->arity == 2),
                           .is_for_one_level =
                               is_of_code || (kind == WB_KIND_PREFETCHER && level < CACHE_LEVELS),
                           .level = is_of_code             ? L1I
                                    : level < CACHE_LEVELS ? (structure)level
                                                           : LLC,
                           .ticks = tick && !tick->is_empty,
                           .follows_branches = branch && !branch->is_empty,
                           .sees_every_instruction = chief->arity == 1 && resolve && resolve->arity == 4,
                           /* Only a fork with a virtual L1D gives both kinds of address. */
                           .has_virtual_l1d = fill && fill->arity == 8};
}

static bool find_traits(const module_sources *module, module_traits *found, failure *why)
{
    static const struct {
        wb_kind kind;
        role chief;
    } kinds[] = {{WB_KIND_PREFETCHER, ACCESS},
                 {WB_KIND_POLICY, VICTIM},
                 {WB_KIND_PREDICTOR, PREDICT},
                 {WB_KIND_BTB, TARGET}};
    if (module->class_name || is_crc2(module)) {
        *found = module->class_name
                     ? traits_of_class(module)
                     : (module_traits){WB_KIND_POLICY, .is_from_championship = true, .level = LLC};
        return true;
    }
    for (const defined_member *one = module->members; one < module->members + module->member_count; one++) {
        const known_hook *const hook = hook_of(one, true);
        if (hook && !player_of(module, hook->kind, hook->plays))
            return fail(why, "its %s::%s has %zu parameters, a form of that hook which Warmbit lacks",
                        one->is_of_core ? "O3_CPU" : "CACHE", one->name, one->arity);
    }
    for (size_t i = 0; i < COUNT_OF(kinds); i++) {
        const defined_member *const chief = player_of(module, kinds[i].kind, kinds[i].chief);
        if (chief) {
            *found = traits_of_members(module, kinds[i].kind, chief);
            return true;
        }
    }
    if (module->member_count)
        return fail(why, "it defines %s, but no hook of a cache's prefetcher or policy, a predictor or a BTB",
                    module->members->name);
    return fail(why,
                "it has no WB_PARTS(...) line, no class that derives from one in champsim::modules, and no "
                "hook that is a member of CACHE or O3_CPU");
}

bool hooks_recognise(const module_sources *module, module_traits *found, failure *why)
{
    if (!find_traits(module, found, why))
        return false;
    found->misses_fills = found->kind == WB_KIND_POLICY && tree_drops_fills(module->tree) &&
                          sources_define(module, "update_replacement_state") &&
                          !sources_mention(module, "replacement_cache_fill");
    return true;
}

void hooks_print(FILE *stream, const module_sources *module, const module_traits *traits)
{
    for (role each = BEGIN; each < ROLES; each++) {
        const defined_member *const player = player_of(module, traits->kind, each);
        fprintf(stream, "inline %s { ", roles[each].head);
        if (player)
            fprintf(stream, "%s%s.%s(%s); ",
                    *roles[each].otherwise && !player->returns_nothing ? "return " : "",
                    player->is_of_core ? "own_core()" : "own_cache", player->name,
                    hook_of(player, false)->arguments);
        else if (is_crc2(module) && crc2_bodies[each])
            fputs(crc2_bodies[each], stream);
        fprintf(stream, "%s }\n", roles[each].otherwise);
    }
}

char *hooks_never_called(const module_sources *module, const module_traits *traits)
{
    char *names = NULL;
    for (const defined_member *one = module->members; one < module->members + module->member_count; one++) {
        const known_hook *const hook = hook_of(one, false);
        const char *const first = find_word(module->code, module->code, one->name);
        if (!one->is_empty && !(hook && hook->kind == traits->kind) &&
            !find_word(module->code, first + 1, one->name))
            append_listed(&names, one->name);
    }
    return names;
}
