#include "model/config/overruled.h"

#include <stdlib.h>
#include <string.h>
#include <strings.h>

#define LEFT_OUT(key, by)                                 \
    {                                                     \
        key, by, " 0 ", "has no effect while " by " is 0" \
    }
#define UNUSED(key, by, parts)                                \
    {                                                         \
        key, by, " " parts " ", "has no effect with this " by \
    }
#define LEVEL(name)                                                            \
    UNUSED(name ".prefetch_degree", name ".prefetcher", "none dcu spp berti"), \
        UNUSED(name ".prefetch_boundary", name ".prefetcher", "none"),         \
        UNUSED(name ".prefetch_boundary", name ".berti.unbounded", "1")

static const overruling rules[] = {
    LEFT_OUT("core.fetch_bytes", "core.decode_width"),
    LEFT_OUT("core.decode_latency", "core.decode_width"),
    LEFT_OUT("op_cache.", "op_cache.entries"),
    LEFT_OUT("l2.", "l2.size"),
    LEFT_OUT("llc.", "llc.size"),
    LEFT_OUT("memory.champsim_walks", "memory.walk_levels"),
    LEFT_OUT("dram.", "dram.channels"),
    LEFT_OUT("dram.refresh_interval", "dram.refresh"),
    LEFT_OUT("stlb.", "stlb.entries"),
    LEFT_OUT("walk_cache.", "walk_cache.entries"),
    LEFT_OUT("branch.indirect", "branch.indirect_entries"),
    LEVEL("l1i"),
    LEVEL("l1d"),
    LEVEL("l2"),
    LEVEL("llc"),
    UNUSED("branch.entries", "branch.predictor", "tage-sc-l perfect"),
    UNUSED("branch.history", "branch.predictor", "tage-sc-l perfect bimodal"),
    UNUSED("branch.local_histories", "branch.predictor", "tage-sc-l perfect bimodal gshare perceptron tage"),
    UNUSED("branch.component", "branch.predictor", "tage-sc-l perfect bimodal gshare perceptron tage local"),
    UNUSED("btb.entries", "branch.btb", "perfect"),
    UNUSED("btb.ways", "branch.btb", "perfect"),
};

static const overruling short_atomic = {
    .key = "latency.atomic",
    .by = "l1d.latency",
    .effect = "counts as l1d.latency + 2, the least in which a locked instruction loads, works and stores"};

static bool covers(const overruling *rule, const char *key)
{
    const size_t length = strlen(rule->key);
    return rule->key[length - 1] == '.'
               ? !strncasecmp(key, rule->key, length) && strcasecmp(key, rule->by) != 0
               : !strcasecmp(key, rule->key);
}

static bool holds(const overruling *rule, const machine_config *config)
{
    config_entries list = config_list(config);
    const config_entry *const other = config_entry_of(&list, rule->by);
    /* A part's parameter is listed only while that part is in use. */
    char *const value = !other        ? NULL
                        : other->word ? format_text(" %s ", other->word)
                                      : format_text(" %.0f ", other->number);
    const bool found = value && strstr(rule->values, value);
    free(value);
    config_entries_release(&list);
    return found;
}

const overruling *config_overruling(const machine_config *config, const char *key)
{
    for (const overruling *rule = rules; rule < rules + COUNT_OF(rules); rule++)
        if (covers(rule, key) && holds(rule, config))
            return rule;
    const bool is_short = config->latencies[OP_ATOMIC] < config->caches[L1D].latency + 2;
    return is_short && covers(&short_atomic, key) ? &short_atomic : NULL;
}

void config_note_overruling(const machine_config *config, const char *key, text_list *notes)
{
    const overruling *const rule = config_overruling(config, key);
    if (rule)
        text_list_add(notes, format_text("%s %s.", key, rule->effect));
}
