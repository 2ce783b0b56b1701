#include "support/rig.h"

#include "support/harness.h"

machine_config config_with(const char *changes)
{
    const part_list parts = parts_built_in();
    machine_config config = config_initial(&parts);
    const text_list assignments = split_text(changes, ' ');
    failure why = {0};
    for (size_t i = 0; i < assignments.count && *changes; i++)
        cr_assert(config_assign(&config, &parts, assignments.items[i], &why), "%s", why.text);
    cr_assert(config_check(&config, &why), "%s", why.text);
    return config;
}

rig *rig_new(const char *changes)
{
    const machine_config config = config_with(changes);
    rig *const bench = allocate(1, sizeof *bench);
    bench->shop.bank = wb_bank_new();
    hierarchy_init(&bench->system, &bench->shop, &config, bench->counters);
    return bench;
}

uint64_t rig_count(const rig *bench, structure where, event what)
{
    return bench->counters[event_counter(where, what)];
}

bool rig_hits(rig *bench, uint64_t line, wb_access_kind kind, uint64_t pc, uint64_t now)
{
    const uint64_t before = rig_count(bench, L1D, MISSES);
    cache_access(&bench->system.levels[L1D], line * 64, kind, pc, now, false);
    return rig_count(bench, L1D, MISSES) == before;
}
