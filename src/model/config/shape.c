#include "model/config/shape.h"

#include "base/quantity.h"
#include "model/config/parameters.h"

#include <math.h>
#include <stdlib.h>

enum { MOST_LINES = 1 << 24 };

bool config_has(const machine_config *config, structure which)
{
    switch (which) {
    case STLB:
        return config->stlb.entries;
    case WALK_CACHE:
        return config->walk_cache.entries;
    case OP_CACHE:
        return config->op_cache.entries;
    case DRAM:
        return config->dram.channels;
    default:
        return which > LLC || config->caches[which].size;
    }
}

bool config_is_plain(const cache_config *level)
{
    return level->replacement == &part_lru.about && level->prefetcher == &part_none.about;
}

structure config_last_level(const machine_config *config)
{
    return config_has(config, LLC) ? LLC : config_has(config, L2) ? L2 : L1D;
}

static bool check_cache(const machine_config *config, structure level, failure *why)
{
    const cache_config *const cache = &config->caches[level];
    const char *const name = structure_names[level];
    const uint32_t set_bytes = cache->ways * cache->line;
    if (cache->size % set_bytes)
        return fail(why,
                    "%s.size = %s, %s.ways = %u and %s.line = %u make %.6g sets, which is no whole number",
                    name, format_bytes(cache->size).text, name, cache->ways, name, cache->line,
                    (double)cache->size / set_bytes);
    if (cache->size / cache->line > MOST_LINES)
        return fail(why, "%s.size over %s.line is more than the limit of 16M lines", name, name);
    if (level < L2 && cache->inclusion != INCLUSION_NONE)
        return fail(why, "%s.inclusion must be none, since no cache lies above it", name);
    if (cache->size && config->addresses == ADDRESSES_PHYSICAL && cache->line > config->page)
        return fail(why, "%s.line is larger than memory.page, which physical addresses do not allow", name);
    for (structure above = L1I; level >= L2 && cache->size && above < level; above++) {
        const uint32_t line = config->caches[above].line;
        if (config_has(config, above) && line > cache->line)
            return fail(why, "%s.line = %u is smaller than %s.line = %u above it", name, cache->line,
                        structure_names[above], line);
        if (config_has(config, above) && line != cache->line && cache->inclusion == EXCLUSIVE)
            return fail(why, "%s is exclusive, so %s.line must equal %s.line", name, name,
                        structure_names[above]);
    }
    return true;
}

static bool check_table(const table_config *table, structure which, uint32_t per_way, failure *why)
{
    const char *const name = structure_names[which];
    return table->entries % (table->ways * per_way) == 0 ||
           fail(why, "%s.entries = %u and %s.ways = %u%s make %.6g sets, which is no whole number", name,
                table->entries, name, table->ways, per_way > 1 ? ", with op_cache.width in each way," : "",
                (double)table->entries / table->ways / per_way);
}

static bool check_core(const machine_config *config, failure *why)
{
    for (const parameter *which = parameters; which < parameters + parameter_count; which++)
        if (which->is_for_classes && config->micro_ops != TABLE_CLASSES &&
            parameter_number(which, config) != strtoul(which->initial, NULL, 10))
            return fail(why,
                        "%s would have no effect, since core.micro_ops takes ports and latencies from a "
                        "chip's table; set core.micro_ops=classes to use it",
                        which->key);
    for (size_t kind = 0; kind < REGISTER_KINDS; kind++)
        if (config->registers[kind] && config->registers[kind] <= ARCHITECTURAL_REGISTERS)
            return fail(why, "core.%s_registers must be 0, or more than the %d that hold committed values",
                        kind == REGISTERS_INTEGER ? "integer" : "vector", ARCHITECTURAL_REGISTERS);
    return config->decode_width || !config->op_cache.entries ||
           fail(why, "an op cache spares the decoders, so it needs a core.decode_width");
}

static bool check_memory(const machine_config *config, failure *why)
{
    const dram_config *const dram = &config->dram;
    if (config->walk_cache.entries && !config->walk_levels)
        return fail(why, "walk_cache.entries needs memory.walk_levels, without which a walk reads nothing");
    if (dram->refresh >= dram->refresh_interval)
        return fail(why, "dram.refresh must be shorter than dram.refresh_interval");
    return !dram->channels || dram->interleave <= dram->row ||
           fail(why, "dram.interleave is larger than dram.row");
}

bool config_check(const machine_config *config, failure *why)
{
    for (structure level = L1I; level <= LLC; level++)
        if (!check_cache(config, level, why))
            return false;
    return check_table(&config->itlb, ITLB, 1, why) && check_table(&config->dtlb, DTLB, 1, why) &&
           check_table(&config->stlb, STLB, 1, why) && check_table(&config->btb, BTB, 1, why) &&
           check_table(&config->walk_cache, WALK_CACHE, 1, why) &&
           check_table(&config->op_cache, OP_CACHE, config->op_cache_width, why) && check_core(config, why) &&
           check_memory(config, why);
}

bool config_fit_cores(machine_config *config, size_t count, failure *why)
{
    cache_config *const llc = &config->caches[LLC];
    const uint32_t slices = config->llc_per_core ? (uint32_t)count : 1;
    if (config->core_count && count > config->core_count)
        return fail(why,
                    "the mix has %zu workloads, but core.count (num_cores in a ChampSim configuration) is %u",
                    count, config->core_count);
    if (llc->size > LARGEST_CACHE / slices)
        return fail(why, "llc.size = %s for each of %u cores is more than the limit of %s",
                    format_bytes(llc->size).text, slices, format_bytes(LARGEST_CACHE).text);
    llc->size *= slices;
    llc->mshrs = llc->mshrs * slices < MOST_MSHRS ? llc->mshrs * slices : MOST_MSHRS;
    config->llc_per_core = false;
    return true;
}

/* Of the level after a cache. */
static uint32_t next_latency(const machine_config *config, structure which)
{
    for (structure next = which < L2 ? L2 : which + 1; next <= LLC; next++)
        if (config_has(config, next))
            return config->caches[next].latency;
    const dram_config *const dram = &config->dram;
    return config->memory_latency + (dram->channels ? dram->cas + dram->activate + dram->precharge : 0);
}

uint32_t config_miss_cost(const machine_config *config, structure which)
{
    const uint32_t walk_step =
        config->walk_levels ? config->caches[L1D].latency + next_latency(config, L1D) : 0;
    switch (which) {
    case BRANCH:
        return config->mispredict_penalty + 2;
    case BTB:
        return config->btb_miss_penalty;
    case ITLB:
    case DTLB:
    case STLB:
        return which != STLB && config_has(config, STLB) ? config->stlb_latency
                                                         : config->walk_latency + walk_step;
    case WALK_CACHE:
        return walk_step;
    case OP_CACHE:
        return config->decode_latency + 1;
    case DRAM:
        return config->dram.activate + config->dram.precharge;
    default:
        return next_latency(config, which);
    }
}

double config_least_cpi(const machine_config *config)
{
    const double per_entry = config->macro_fusion ? 2 : 1;
    return 1 / (per_entry * fmin(config->fetch_width, fmin(config->dispatch_width, config->commit_width)));
}
