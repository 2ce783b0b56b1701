#include "model/warming/warming_group.h"

#include "model/config/shape.h"
#include "model/memory/hierarchy.h"
#include "model/memory/walker.h"
#include "model/warming/pass_list.h"
#include "model/warming/request_log.h"

#include <stdlib.h>
#include <string.h>

struct warming_group {
    warmed_machine *members;
    size_t count;
    structure first_own; /* Each machine warms its own caches from this one on; L1I if there is no log */
    lower_levels *lower;
    request_log log;
    warmer *filters;
    bool is_warming;
    uint64_t (*offsets)[TRUE_COUNT_KINDS];
};

static bool hold_the_same(const cache_config *one, const cache_config *other)
{
    return one->size == other->size &&
           (!one->size || (config_is_plain(one) && config_is_plain(other) && one->ways == other->ways &&
                           one->line == other->line && one->is_perfect == other->is_perfect &&
                           one->inclusion == other->inclusion));
}

static bool translate_alike(const machine_config *one, const machine_config *other)
{
    return !memcmp(&one->itlb, &other->itlb, sizeof one->itlb) &&
           !memcmp(&one->dtlb, &other->dtlb, sizeof one->dtlb) &&
           !memcmp(&one->stlb, &other->stlb, sizeof one->stlb) &&
           !memcmp(&one->walk_cache, &other->walk_cache, sizeof one->walk_cache) &&
           one->page == other->page && one->addresses == other->addresses &&
           one->walk_levels == other->walk_levels && one->champsim_walks == other->champsim_walks &&
           !one->fault_latency == !other->fault_latency;
}

/* Whether it takes nothing from the levels above it, and hands nothing up to them. */
static bool keeps_to_itself(const machine_config *config, structure level)
{
    return !config_has(config, level) || config->caches[level].inclusion == INCLUSION_NONE;
}

/* The first level that two machines cannot share; L1I if they share nothing. */
static structure first_unshared(const machine_config *one, const machine_config *other)
{
    if (!hold_the_same(&one->caches[L1I], &other->caches[L1I]) ||
        !hold_the_same(&one->caches[L1D], &other->caches[L1D]) || !translate_alike(one, other) ||
        !keeps_to_itself(one, LLC) || !keeps_to_itself(other, LLC) || !keeps_to_itself(one, L2) ||
        !keeps_to_itself(other, L2))
        return L1I;
    return hold_the_same(&one->caches[L2], &other->caches[L2]) ? LLC : L2;
}

bool may_warm_together(const machine_config *one, const machine_config *other)
{
    return first_unshared(one, other) != L1I;
}

static bool reads_pcs(const cache *level)
{
    return level && !(level->policy->ignores_pc && level->prefetcher->ignores_pc);
}

warming_group *warming_group_new(const warmed_machine *members, size_t count, warming_options options)
{
    warming_group *const group = allocate(1, sizeof *group);
    group->members = memcpy(allocate(count, sizeof *members), members, count * sizeof *members);
    group->count = count;
    group->offsets = allocate(count, sizeof *group->offsets);
    /* The log lets the host fetch its sets ahead, which pays for any level that need not be shared. Sealed
     * warming lists its requests anyway. */
    group->first_own = count > 1 ? LLC : first_levels_are_sealed(members->config) ? L1I : L2;
    for (const warmed_machine *member = members; member < members + count; member++) {
        const structure own = first_unshared(members->config, member->config);
        group->first_own = own < group->first_own ? own : group->first_own;
        for (structure level = L1I; level <= LLC; level++)
            options.needs_pcs |= reads_pcs(member->system->levels[level]);
    }
    group->lower = allocate(count, sizeof(lower_levels));
    for (size_t i = 0; i < count; i++) {
        lower_levels *const own = &group->lower[i];
        *own = (lower_levels){members[i].system->l1d, members[i].system->l1d->behind};
        while (own->first && own->first->name < group->first_own)
            own->first = own->first->next;
    }
    request_log_init(&group->log, group->lower, count);
    group->filters = warmer_new(members->system, members->config, options);
    return group;
}

void warming_group_free(warming_group *old)
{
    warmer_free(old->filters);
    free(old->members);
    free(old->lower);
    free(old->offsets);
    free(old);
}

/* Puts the first machine's shared levels in front of these. */
static void connect(const warming_group *group, lower_levels to)
{
    cache *const *const levels = group->members->system->levels;
    for (structure name = L1I; name < group->first_own; name++) {
        if (!levels[name])
            continue;
        const bool leads_to_l2 = name < L2 && L2 < group->first_own && levels[L2];
        levels[name]->next = leads_to_l2 ? levels[L2] : to.first;
        levels[name]->behind = to.memory;
    }
}

void warming_group_warm(warming_group *group, const stretch *code, const block_table *table)
{
    if (!group->is_warming)
        connect(group, (lower_levels){.memory = &group->log.interface});
    group->is_warming = true;
    warmer_warm(group->filters, code, table);
}

bool warming_group_is_at_rest(const warming_group *group)
{
    return !group->is_warming;
}

static void catch_up(warming_group *group)
{
    warmer_catch_up(group->filters);
    request_log_hand_on(&group->log);
}

/* A line that was on its way before a stretch without time has long arrived. Its time would also mean nothing
 * to a machine that copies it. */
static void let_lines_arrive(hierarchy *system)
{
    for (structure name = L1I; name <= STLB; name++) {
        const tag_array *const lines =
            name != LLC && system->levels[name] ? &system->levels[name]->lines : NULL;
        for (size_t i = 0, count = lines ? lines->sram->entries : 0; i < count; i++)
            lines->values[i] &= (1 << LINE_TIME_SHIFT) - 1;
    }
}

static bool is_shared(const warming_group *group, structure name)
{
    return name < group->first_own || name > LLC;
}

static void copy_shared_levels(const warming_group *group, hierarchy *to)
{
    const hierarchy *const from = group->members->system;
    for (structure name = L1I; name <= STLB; name++)
        if (is_shared(group, name) && from->levels[name])
            tag_array_copy(&to->levels[name]->lines, &from->levels[name]->lines);
    walker_copy(to->dtlb->behind, from->dtlb->behind);
    to->fetch_line = from->fetch_line;
    to->next_combining = from->next_combining;
    memcpy(to->combining, from->combining, sizeof to->combining);
}

void warming_group_rest(warming_group *group)
{
    if (!group->is_warming)
        return;
    group->is_warming = false;
    catch_up(group);
    connect(group, group->lower[0]);
    for (size_t i = 0; i < group->count; i++) {
        if (i > 0)
            copy_shared_levels(group, group->members[i].system);
        let_lines_arrive(group->members[i].system);
    }
}

/* Of one kind of access on demand. `chain` has the caches from its first level down, with NULL for one that
 * the machine lacks. */
static uint64_t misses_without_prefetches(const cache *const chain[MOST_DEPTH], size_t level,
                                          access_kind kind)
{
    if (!chain[level])
        return 0;
    const access_kind kind_here = level > 0 ? kind_below(kind) : kind;
    uint64_t misses = chain[level]->counts.misses[kind_here];
    for (size_t above = level + 1, least_depth = 1; above-- > 0; least_depth += chain[above] != NULL)
        for (size_t depth = least_depth; chain[above] && depth <= MOST_DEPTH; depth++)
            misses += chain[above]->counts.spared_misses[depth][above > 0 ? kind_below(kind) : kind];
    return misses;
}

void warming_group_read(warming_group *group, size_t member, uint64_t counts[TRUE_COUNT_KINDS])
{
    catch_up(group);
    const cache *levels[STLB + 1];
    bool has_prefetcher = false;
    for (structure name = L1I; name <= STLB; name++) {
        levels[name] = group->members[is_shared(group, name) ? 0 : member].system->levels[name];
        has_prefetcher |= levels[name] && levels[name]->prefetcher->access;
    }
    const cache *const code[] = {levels[L1I], levels[L2], levels[LLC]}, *const data[] = {levels[L1D],
                                                                                         levels[L2],
                                                                                         levels[LLC]};
    uint64_t fetches[MOST_DEPTH], loads[MOST_DEPTH], stores[MOST_DEPTH];
    for (size_t level = 0; level < MOST_DEPTH; level++) {
        fetches[level] = misses_without_prefetches(code, level, ACCESS_FETCH);
        loads[level] = misses_without_prefetches(data, level, ACCESS_LOAD);
        stores[level] = misses_without_prefetches(data, level, ACCESS_STORE);
    }
    counts[TRUE_CODE_MISSES] = fetches[0];
    counts[TRUE_DATA_MISSES] = loads[0] + stores[0];
    counts[TRUE_L2_MISSES] = fetches[1] + loads[1] + stores[1];
    counts[TRUE_LLC_READ_MISSES] = fetches[2] + loads[2];
    counts[TRUE_LLC_STORE_MISSES] = stores[2];
    counts[TRUE_TLB_MISSES] =
        levels[ITLB]->counts.misses[ACCESS_LOAD] + levels[DTLB]->counts.misses[ACCESS_LOAD];
    counts[TRUE_STLB_MISSES] = levels[STLB] ? levels[STLB]->counts.misses[ACCESS_LOAD] : 0;
    counts[TRUE_MEMORY_WRITES] =
        has_prefetcher ? 0 : levels[config_last_level(group->members[member].config)]->counts.write_backs;
    for (true_count kind = 0; kind < TRUE_COUNT_KINDS; kind++)
        counts[kind] += group->offsets[member][kind];
}

void warming_group_continue(warming_group *group, size_t member, const uint64_t counts[TRUE_COUNT_KINDS])
{
    uint64_t own[TRUE_COUNT_KINDS];
    warming_group_read(group, member, own);
    for (true_count kind = 0; kind < TRUE_COUNT_KINDS; kind++)
        group->offsets[member][kind] += counts[kind] - own[kind];
}
