#include "support/random_machine.h"

#include "model/machine.h"
#include "model/parts/loader.h"
#include "support/draws.h"

/* Parts whose one word of state depends on all that they are shown, but for time. */
typedef struct witness {
    wb_sram *digest;
    uint32_t ways, line;
} witness;

static const char *init_witness(void *state, const wb_context *context)
{
    *(witness *)state =
        (witness){context->sram(context, "digest", 1, sizeof(uint64_t), 64), context->ways, context->line};
    return NULL;
}

static uint32_t fold(void *state, uint64_t value)
{
    uint64_t *const digest = wb_sram_at(((witness *)state)->digest, 0);
    *digest = scrambled(*digest ^ value);
    return (uint32_t)(*digest >> 40);
}

static uint32_t fold_access(void *state, const wb_cache_access *access)
{
    fold(state, access->address);
    fold(state, access->pc);
    if (access->origin)
        fold(state, access->origin->kind << 1 | access->origin->hit);
    return fold(state, access->kind << 3 | access->hit << 2 | access->first_use << 1 | access->from_above);
}

static void see_way(void *state, const wb_cache_access *access, uint32_t way)
{
    fold_access(state, access);
    fold(state, way);
}

static void see_miss(void *state, const wb_cache_access *access)
{
    fold_access(state, access);
}

static void see_eviction(void *state, const wb_eviction *eviction)
{
    fold(state, eviction->line << 2 | eviction->dirty << 1 | eviction->unused);
}

static uint32_t any_way(void *state, const wb_cache_access *access)
{
    return fold_access(state, access) % ((witness *)state)->ways;
}

static uint32_t any_way_or_none(void *state, const wb_cache_access *access)
{
    return fold(state, 0) % 3 ? any_way(state, access) : WB_BYPASS;
}

/* Into its own level or the last, and often into the set of the access itself. */
static void scatter(void *state, const wb_cache_access *access, const wb_prefetch_port *port)
{
    const uint32_t choice = fold_access(state, access);
    if (choice % 4 == 0)
        port->request(port, access->address + ((uint64_t)((witness *)state)->line << choice / 4 % 8),
                      choice / 32 % 4 ? WB_OWN_LEVEL : WB_LLC);
}

static void scatter_on_misses(void *state, const wb_cache_access *access, const wb_prefetch_port *port)
{
    if (!access->hit || access->first_use)
        scatter(state, access, port);
}

#define WITNESS(kind, called) \
    .about = {kind, .name = (called), .state_size = sizeof(witness), .init = init_witness}
static const wb_policy policies[] = {
    {WITNESS(WB_POLICY, "witness"), .hit = see_way, .victim = any_way, .evict = see_eviction, .fill = see_way,
     .miss = see_miss},
    {WITNESS(WB_POLICY, "bypass"), .victim = any_way_or_none, .evict = see_eviction, .fill = see_way},
};
static const wb_prefetcher prefetchers[] = {
    {WITNESS(WB_CACHE_PREFETCHER, "scatter"), .access = scatter, .evict = see_eviction, .fill = see_way},
    {WITNESS(WB_CACHE_PREFETCHER, "scatter-on-misses"), .access = scatter_on_misses, .evict = see_eviction,
     .ignores_repeats = true},
};

const part_list *test_parts(void)
{
    static const char *const plugins[] = {BUILD_DIR "/tests/lip.so", BUILD_DIR "/tests/buddy.so",
                                          BUILD_DIR "/tests/region.so"};
    static part_list parts;
    if (parts.count)
        return &parts;
    parts = parts_built_in();
    failure why = {0};
    for (size_t i = 0; i < COUNT_OF(plugins); i++)
        cr_assert(parts_load_plugin(&parts, plugins[i], &why), "%s", why.text);
    for (size_t i = 0; i < COUNT_OF(policies); i++)
        parts_add(&parts, &policies[i].about);
    for (size_t i = 0; i < COUNT_OF(prefetchers); i++)
        parts_add(&parts, &prefetchers[i].about);
    return &parts;
}

/* Takes `more` over. */
static void add(char **settings, char *more)
{
    char *const joined = format_text("%s%s ", *settings ? *settings : "", more);
    free(*settings);
    free(more);
    *settings = joined;
}

static const char *any_part(uint64_t *random, wb_kind kind)
{
    const part_list *const parts = test_parts();
    const wb_about *part;
    do
        part = parts->parts[below(random, parts->count)];
    while (part->kind != kind);
    return part->name;
}

static void add_cache(char **settings, uint64_t *random, structure level, uint32_t line)
{
    const char *const name = structure_names[level];
    const uint32_t ways = ONE_OF(random, 1, 2, 2, 3, 4, 4, 8, 12, 16);
    const uint32_t sets = ONE_OF(random, 1, 2, 3, 4, 4, 6, 8, 8, 16, 24, 64, 128) << (level == LLC);
    add(settings,
        format_text("%s.size=%u %s.ways=%u %s.line=%u", name,
                    level >= L2 && one_in(random, 6) ? 0 : sets * ways * line, name, ways, name, line));
    const char *const policy = one_in(random, 2) ? "lru" : any_part(random, WB_KIND_POLICY);
    const char *const prefetcher = one_in(random, 2) ? "none" : any_part(random, WB_KIND_PREFETCHER);
    add(settings, format_text("%s.replacement=%s %s.prefetcher=%s", name, policy, name, prefetcher));
    add(settings, format_text("%s.perfect=%d", name, one_in(random, 25)));
    if (one_in(random, 4))
        add(settings, format_text("%s.prefetch_boundary=4K", name));
}

static void add_dram(char **settings, uint64_t *random)
{
    add(settings, format_text("dram.channels=%u dram.banks=4 dram.row=1K dram.interleave=256",
                              ONE_OF(random, 0, 1, 3)));
    add(settings, format_text("memory.latency=%u", ONE_OF(random, 50, 200)));
}

static void add_translation(char **settings, uint64_t *random, bool may_walk)
{
    for (structure level = ITLB; level <= STLB; level++) {
        const char *const name = structure_names[level];
        const uint32_t ways = ONE_OF(random, 1, 2, 4, 8), sets = ONE_OF(random, 1, 1, 2, 3, 4, 16, 32);
        add(settings, format_text("%s.entries=%u %s.ways=%u", name,
                                  level == STLB && one_in(random, 3) ? 0 : sets * ways, name, ways));
        if (one_in(random, 25))
            add(settings, format_text("%s.perfect=on", name));
    }
    add(settings,
        format_text("memory.page=%u", ONE_OF(random, 256, 1024, 4096, 4096, 4096, 1 << 21, 1 << 30)));
    if (one_in(random, 3))
        add(settings, copy_text("memory.addresses=physical"));
    if (one_in(random, 30))
        add(settings, copy_text("memory.fault_latency=100"));
    if (!may_walk || one_in(random, 2))
        return;
    add(settings, format_text("memory.walk_levels=%u", ONE_OF(random, 1, 2, 4, 4, 5)));
    add(settings, format_text("walk_cache.ways=2 walk_cache.entries=%u", ONE_OF(random, 0, 2, 8)));
    add(settings, format_text("memory.champsim_walks=%d", one_in(random, 4)));
}

char *random_machine(uint64_t *random, machine_family family)
{
    char *settings = NULL;
    const bool lines_differ = one_in(random, 3);
    uint32_t line = ONE_OF(random, 8, 16, 32, 64, 64, 64, 64, 128, 256);
    for (structure level = L1I; level <= LLC; level++) {
        line <<= lines_differ && level >= L2 && line < 256 && one_in(random, 2);
        add_cache(&settings, random, level,
                  lines_differ && level < L2 && line >= 32 ? line >> below(random, 3) : line);
    }
    for (structure level = L2; level <= LLC && family != FAMILY_SHAREABLE; level++)
        if (one_in(random, family == FAMILY_SEALED ? 5 : 2))
            add(&settings,
                format_text("%s.inclusion=%s", structure_names[level],
                            family == FAMILY_SEALED || one_in(random, 3) ? "exclusive" : "inclusive"));
    add_translation(&settings, random, family != FAMILY_SEALED);
    add_dram(&settings, random);
    if (family != FAMILY_ANY)
        add(&settings,
            format_text("l1i.replacement=lru l1i.prefetcher=none l1d.replacement=lru l1d.prefetcher=%s",
                        family == FAMILY_DCU ? "dcu" : "none"));
    if (family != FAMILY_ANY && one_in(random, 2))
        add(&settings, copy_text("l2.replacement=lru l2.prefetcher=none"));
    return settings;
}

char *random_lower_levels(uint64_t *random)
{
    char *settings = NULL;
    for (structure level = one_in(random, 3) ? L2 : LLC; level <= LLC; level++)
        add_cache(&settings, random, level, ONE_OF(random, 64, 64, 128, 256));
    add_dram(&settings, random);
    return settings;
}

bool machine_of(const char *settings, machine_config *made)
{
    failure why = {0};
    *made = config_initial(test_parts());
    cr_assert(config_assign_all(made, test_parts(), settings, &why), "%s", why.text);
    for (structure level = L2; level <= LLC; level++)
        if (made->caches[level].inclusion == INCLUSIVE &&
            !strcmp(made->caches[level].replacement->name, "bypass"))
            return false;
    return machine_check(made, &why);
}
