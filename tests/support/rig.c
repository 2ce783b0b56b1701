#include "support/rig.h"

#include "support/harness.h"

machine_config config_with(const char *changes)
{
    const part_list parts = parts_built_in();
    machine_config config = config_initial(&parts);
    failure why = {0};
    cr_assert(config_assign_all(&config, &parts, changes, &why) && config_check(&config, &why), "%s",
              why.text);
    return config;
}

rig *rig_of(const machine_config *config)
{
    rig *const bench = allocate(1, sizeof *bench);
    bench->owned.bank = wb_bank_new();
    hierarchy_init(&bench->system, &bench->owned, config, NULL);
    return bench;
}

rig *rig_new(const char *changes)
{
    const machine_config config = config_with(changes);
    return rig_of(&config);
}

void rig_free(rig *old)
{
    inventory_release(&old->owned);
    wb_bank_free(old->owned.bank);
    free(old);
}

static uint64_t counter_of(const rig *bench, size_t counter)
{
    uint64_t sum = 0;
    for (size_t i = 0; i < bench->owned.source_count; i++)
        sum += bench->owned.sources[i].counter == counter ? *bench->owned.sources[i].value : 0;
    return sum;
}

uint64_t rig_count(const rig *bench, structure where, event what)
{
    return counter_of(bench, event_counter(where, what));
}

uint64_t rig_named(const rig *bench, structure where, const char *name)
{
    for (size_t i = 0; i < bench->owned.name_count; i++)
        if (bench->owned.names[i].owner == where && !strcmp(bench->owned.names[i].name, name))
            return counter_of(bench, bench->owned.names[i].counter);
    cr_assert_fail("%s has no counter %s", structure_names[where], name);
    return 0;
}

bool rig_hits(rig *bench, uint64_t line, access_kind kind, uint64_t pc, uint64_t now)
{
    const uint64_t *const hits = &bench->system.l1d->counts.hits[kind], before = *hits;
    cache_access(bench->system.l1d, line * 64, kind, pc, now);
    return *hits > before;
}

uint64_t rig_arrival(rig *bench, uint64_t line, access_kind kind, uint64_t now)
{
    return cache_access(bench->system.l1d, line * 64, kind, 0, now).time;
}
