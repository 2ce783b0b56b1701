/* Caches, TLBs and page walks. A hit in ChampSim pays the tag check of each level down to its own, and the
 * fill of each level above. */
#include "model/config/champsim/import.h"

#include "base/quantity.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

enum { FIRST_TLB_MSHRS = 8, TABLE_PAGE = 4096, LARGE_PAGE = 2 << 20 }; /* The model's, which no key sets */

static short_text key_in(const char *prefix, const char *name)
{
    short_text key;
    snprintf(key.text, sizeof key.text, "%s.%s", prefix, name);
    return key;
}

static double prefetch_queue_size(const import *into, const element *from)
{
    const bool has_own_default = into->age == CHAMPSIM_TODAY && from->defaults == ROLE_L1D;
    return take_whole(from->keys, "pq_size", 0, has_own_default ? 8 : import_queue_size(into, from));
}

static level import_cache(import *into, const element *from, structure which)
{
    const char *const prefix = structure_names[which];
    const level found = import_level(into, from, into->line);
    import_exact(into, "block_size", key_in(prefix, "line").text, into->line);
    import_exact(into, from->keys.name, key_in(prefix, "ways").text, found.ways);
    import_exact(into, from->keys.name, key_in(prefix, "size").text, found.sets * found.ways * into->line);
    import_nearest(into, key_in(prefix, "mshrs").text, found.mshrs);
    import_nearest(into, key_in(prefix, "prefetch_queue").text, prefetch_queue_size(into, from));
    import_module(into, from->keys, WB_KIND_POLICY, prefix);
    import_module(into, from->keys, WB_KIND_PREFETCHER, prefix);
    import_module_keys(into, from->keys, which);
    const cache_config *const made = &into->config->caches[which];
    if (!made->prefetch_queue && made->prefetcher != &part_none.about)
        import_note(into, APPROXIMATED, "%s.pq_size 0 (as prefetches that cannot wait, not as none)",
                    from->keys.name);
    return found;
}

static level import_tlb(import *into, const element *from, const char *prefix)
{
    const level found = import_level(into, from, into->config->page);
    import_exact(into, from->keys.name, key_in(prefix, "ways").text, found.ways);
    import_exact(into, from->keys.name, key_in(prefix, "entries").text, found.sets * found.ways);
    return found;
}

/* The model has two first levels, and one path below them. */
static void note_other_shape(import *into, const path *of_code, const path *of_data)
{
    const element *const code = of_code->levels[0], *const data = of_data->levels[0];
    if (code == data)
        import_note(into, APPROXIMATED, "%s (as two, one for code and one for data)", code->keys.name);
    else if (code->lower != data->lower)
        import_note(into, APPROXIMATED, "what lies below %s (as what lies below %s)", code->keys.name,
                    data->keys.name);
}

static void note_other_miss(import *into, const element *code, double of_code, const element *data,
                            double of_data)
{
    if (of_code != of_data)
        import_note(into, APPROXIMATED, "the cycles that %s adds to a miss (as %s's %.4g, not %.4g)",
                    code->keys.name, data->keys.name, of_data, of_code);
}

static void import_caches(import *into, const wired_core *cpu, level itlb, level dtlb)
{
    const path *const down = &cpu->paths[ROLE_L1D];
    const level l1i = import_cache(into, cpu->members[ROLE_L1I], L1I);
    level above = import_cache(into, cpu->members[ROLE_L1D], L1D);
    import_nearest(into, "l1i.latency", l1i.hit_cycles + itlb.hit_cycles + L1_CYCLES);
    import_nearest(into, "l1d.latency", above.hit_cycles + dtlb.hit_cycles + 1 + L1_CYCLES);
    note_other_shape(into, &cpu->paths[ROLE_L1I], down);
    note_other_miss(into, cpu->members[ROLE_L1I], l1i.fill_cycles, cpu->members[ROLE_L1D], above.fill_cycles);
    into->config->caches[L2].size = into->config->caches[LLC].size = 0;
    for (size_t depth = 1; depth < down->length; depth++) {
        const bool is_llc = depth == 2 || (down->length == 2 && !strcmp(down->levels[depth]->name, "LLC"));
        const level own = import_cache(into, down->levels[depth], is_llc ? LLC : L2);
        import_nearest(into, is_llc ? "llc.latency" : "l2.latency",
                       above.fill_cycles + own.hit_cycles + LEVEL_CYCLES);
        above = own;
    }
    import_nearest(into, "memory.latency", above.fill_cycles + MEMORY_CYCLES);
    import_note(into, APPROXIMATED, "the caches' queues and bandwidths (as fixed latencies)");
}

static void note_first_tlb_mshrs(import *into, const element *from, level tlb)
{
    if (tlb.mshrs != FIRST_TLB_MSHRS)
        import_note(into, APPROXIMATED, "%s.mshr_size %.0f (as %d)", from->keys.name, tlb.mshrs,
                    FIRST_TLB_MSHRS);
}

/* Returns the last level. */
static level import_stlb(import *into, const wired_core *cpu, level itlb, level dtlb)
{
    const path *const down = &cpu->paths[ROLE_DTLB];
    const element *const code = cpu->members[ROLE_ITLB], *const data = cpu->members[ROLE_DTLB];
    note_other_shape(into, &cpu->paths[ROLE_ITLB], down);
    note_other_miss(into, code, itlb.hit_cycles + itlb.fill_cycles, data, dtlb.hit_cycles + dtlb.fill_cycles);
    if (down->length == 1) {
        into->config->stlb.entries = 0;
        if (itlb.mshrs != dtlb.mshrs)
            import_note(into, APPROXIMATED, "%s.mshr_size (as %s's)", code->keys.name, data->keys.name);
        dtlb.fill_cycles += dtlb.hit_cycles;
        return dtlb;
    }
    note_first_tlb_mshrs(into, code, itlb);
    note_first_tlb_mshrs(into, data, dtlb);
    const level stlb = import_tlb(into, down->levels[1], "stlb");
    import_nearest(into, "stlb.latency", dtlb.hit_cycles + dtlb.fill_cycles + stlb.hit_cycles + STLB_CYCLES);
    return stlb;
}

/* A walk holds an MSHR in the last TLB, and one in the walker. */
static void import_walker(import *into, const element *walker, level last_tlb)
{
    const key_set keys = walker->keys;
    const char *const mshr_key = into->age == CHAMPSIM_TODAY ? either_key(keys, "mshr_size", "ptw_mshr_size")
                                                             : either_key(keys, "ptw_mshr_size", "mshr_size");
    import_nearest(into, "memory.walkers",
                   fmin(take_whole(keys, mshr_key, 1, 5.0 * walker->uppers), last_tlb.mshrs));
    import_nearest(into, "memory.walk_latency", last_tlb.fill_cycles + WALK_CYCLES);
    import_text(into, keys.name, "memory.champsim_walks", "on");
    const double ways = take_whole(keys, "pscl2_way", 0, 8);
    import_exact(into, keys.name, "walk_cache.entries", ways * take_whole(keys, "pscl2_set", 0, 4));
    import_exact(into, keys.name, "walk_cache.ways", fmax(ways, 1));
    import_note(
        into, APPROXIMATED,
        "the walk caches (each as large as pscl2), the MSHRs of the walker and the last TLB (as the fewer)");
}

static void import_pages(import *into, const element *walker)
{
    const key_set keys = key_set_at(&into->file, "virtual_memory");
    const json_t *const seed = peek_value(keys, "randomization");
    import_text(into, keys.name, "memory.addresses", json_is_false(seed) ? "virtual" : "physical");
    if (json_is_false(seed))
        import_note(into, APPROXIMATED, "virtual_memory.randomization false (as virtual addresses)");
    if (json_is_boolean(seed) || number_of(seed) == 1)
        take_value(keys, "randomization");
    if (number_of(peek_value(keys, "pte_page_size")) == TABLE_PAGE)
        take_value(keys, "pte_page_size");
    import_nearest(into, "memory.walk_levels", take_whole(keys, "num_levels", 1, 5));
    if (into->config->page >= LARGE_PAGE)
        import_note(into, APPROXIMATED,
                    "virtual_memory.num_levels (as with 4K pages, so a walk to a large page reads fewer)");
    /* A new page faults once for its table and once for itself. Today that is in cycles of the fastest clock.
     */
    const double clock = into->age == CHAMPSIM_TODAY
                             ? fmax(into->wired.fastest_megahertz, import_transfers(into) / 2)
                             : walker->megahertz;
    import_nearest(into, "memory.fault_latency",
                   2 * take_whole(keys, "minor_fault_penalty", 0, 200) * into->megahertz / clock);
}

void import_memory_system(import *into)
{
    const wired_core *const cpu = &into->wired.cores[0];
    const level itlb = import_tlb(into, cpu->members[ROLE_ITLB], "itlb");
    const level dtlb = import_tlb(into, cpu->members[ROLE_DTLB], "dtlb");
    import_caches(into, cpu, itlb, dtlb);
    const path *const tlbs = &cpu->paths[ROLE_DTLB];
    import_walker(into, tlbs->levels[tlbs->length - 1]->lower, import_stlb(into, cpu, itlb, dtlb));
    import_pages(into, cpu->members[ROLE_PTW]);
}
