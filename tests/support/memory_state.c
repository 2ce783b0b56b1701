#include "support/memory_state.h"

#include "base/memory.h"

#include <inttypes.h>
#include <string.h>

static bool is_first_level(structure name)
{
    return name == L1I || name == L1D || name == ITLB || name == DTLB;
}

static bool ends_with(const char *text, const char *end)
{
    return strlen(text) >= strlen(end) && !strcmp(text + strlen(text) - strlen(end), end);
}

static char *order_difference(const wb_sram *expected, const wb_sram *found, uint32_t ways)
{
    const uint64_t *const right = expected->data, *const stamps = found->data;
    for (size_t i = 0; i < expected->entries; i++)
        for (size_t other = i - i % ways; other < i; other++)
            if ((right[i] < right[other]) != (stamps[i] < stamps[other]) ||
                (right[i] > right[other]) != (stamps[i] > stamps[other]))
                return format_text("%s: the order of ways %zu and %zu in set %zu", expected->name,
                                   other % ways, i % ways, i / ways);
    return NULL;
}

static char *sram_difference(const wb_sram *expected, const wb_sram *found, bool with_warm_bits)
{
    const size_t size = expected->entry_size;
    if (memcmp(expected->data, found->data, expected->entries * size) != 0) {
        size_t byte = 0;
        while (((const char *)expected->data)[byte] == ((const char *)found->data)[byte])
            byte++;
        uint64_t right = 0, wrong = 0;
        const size_t shown = size < sizeof right ? size : sizeof right;
        memcpy(&right, (const char *)expected->data + byte / size * size, shown);
        memcpy(&wrong, (const char *)found->data + byte / size * size, shown);
        return format_text("%s: entry %zu begins %#" PRIx64 ", not %#" PRIx64, expected->name, byte / size,
                           wrong, right);
    }
    return with_warm_bits &&
                   memcmp(expected->warm_bits, found->warm_bits, (expected->entries + 63) / 64 * 8) != 0
               ? format_text("%s: the warm bits", expected->name)
               : NULL;
}

/* An empty way's value means nothing, and a depth matters only until the line's first use. */
static char *flag_difference(const cache *expected, const cache *found)
{
    for (size_t i = 0; i < expected->lines.sram->entries; i++) {
        const uint64_t right = expected->lines.values[i], value = found->lines.values[i];
        const uint64_t mask = LINE_DIRTY | LINE_UNTOUCHED | LINE_CLAIMS |
                              (right & LINE_UNTOUCHED ? MOST_DEPTH << LINE_DEPTH_SHIFT : 0);
        if (expected->lines.tags[i] && (right ^ value) & mask)
            return format_text("%s: entry %zu has flags %#" PRIx64 ", not %#" PRIx64,
                               structure_names[expected->name], i, value & mask, right & mask);
    }
    return NULL;
}

static char *count_difference(const cache *expected, const cache *found)
{
    const cache_counts *const right = &expected->counts, *const counts = &found->counts;
    const access_kind first_hit = is_first_level(expected->name) ? ACCESS_PREFETCH : ACCESS_LOAD;
#define CHECK(field)                                                                                   \
    if (right->field != counts->field)                                                                 \
    return format_text("%s: " #field " is %" PRIu64 ", not %" PRIu64, structure_names[expected->name], \
                       counts->field, right->field)
    for (access_kind kind = ACCESS_LOAD; kind < ACCESS_KINDS; kind++)
        CHECK(misses[kind]);
    for (access_kind kind = first_hit; kind < ACCESS_KINDS; kind++)
        CHECK(hits[kind]);
    for (size_t depth = 0; depth <= MOST_DEPTH; depth++)
        for (access_kind kind = ACCESS_LOAD; is_demand(kind); kind++)
            CHECK(spared_misses[depth][kind]);
    CHECK(cold_misses);
    CHECK(write_backs);
    CHECK(bypasses);
    CHECK(prefetches);
    CHECK(dropped_prefetches);
    CHECK(useful_prefetches);
    return NULL;
}

/* Those of memory, the walk caches and parts. */
static char *counter_difference(const inventory *expected, const inventory *found, state_scope scope)
{
    for (size_t i = 0; i < expected->source_count; i++) {
        const counter_source *const right = &expected->sources[i];
        const named_counter *const named =
            right->counter >= FIXED_COUNTERS ? &expected->names[right->counter - FIXED_COUNTERS] : NULL;
        const bool is_compared =
            named ? named->part || right->owner == DRAM
                  : scope.upper_counts && right->counter == event_counter(WALK_CACHE, MISSES);
        if (is_compared && *right->value != *found->sources[i].value)
            return format_text("%s: %s is %" PRIu64 ", not %" PRIu64, structure_names[right->owner],
                               named ? named->name : "misses", *found->sources[i].value, *right->value);
    }
    return NULL;
}

char *state_difference(const rig *expected, const inventory *owned, const hierarchy *system,
                       const machine_config *config, state_scope scope)
{
    const hierarchy *const right = &expected->system;
    char *found = NULL;
    for (size_t i = 0; i < expected->owned.sram_count && !found; i++) {
        const structure owner = expected->owned.srams[i].owner;
        const wb_sram *const one = expected->owned.srams[i].sram, *const other = owned->srams[i].sram;
        if (ends_with(one->name, ".lru"))
            found = order_difference(
                one, other, owner == WALK_CACHE ? config->walk_cache.ways : right->levels[owner]->lines.ways);
        else if (owner != DRAM || scope.dram_banks)
            found = sram_difference(one, other, !is_first_level(owner) || ends_with(one->name, ".tags"));
    }
    for (structure name = L1I; name <= STLB && !found; name++) {
        if (!right->levels[name])
            continue;
        found = flag_difference(right->levels[name], system->levels[name]);
        if (!found && (scope.upper_counts || name == LLC))
            found = count_difference(right->levels[name], system->levels[name]);
    }
    if (!found && right->fetch_line != system->fetch_line)
        found = copy_text("the line that fetch is in");
    if (!found && (right->next_combining != system->next_combining ||
                   memcmp(right->combining, system->combining, sizeof right->combining) != 0))
        found = copy_text("the combining buffers");
    return found ? found : counter_difference(&expected->owned, owned, scope);
}
