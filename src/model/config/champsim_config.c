/* A key that is left out has ChampSim's default. Each key is taken out of the document as it is read, so that
 * what remains is what was ignored. */
#include "model/config/champsim_config.h"

#include "base/json.h"
#include "base/quantity.h"

#include <ctype.h>
#include <math.h>
#include <stdlib.h>
#include <string.h>
#include <strings.h>

/* Cycles that ChampSim's queues add, beyond the latencies that its configuration names. */
enum {
    FRONT_END_CYCLES = 4,
    L1D_CYCLES = 1,
    LEVEL_CYCLES = 1,
    MEMORY_CYCLES = 4,
    STLB_CYCLES = 2,
    WALK_CYCLES = 4,
    COMMITTED_REGISTERS = 32
};

typedef struct import {
    machine_config *config;
    const part_list *parts;
    json_t *root, *core;
    char *approximated;
    double megahertz, line;
    bool good;
    failure *why;
} import;

/* One of the document's objects. What it lacks may stand in `fallback`. Either may be NULL. */
typedef struct section {
    const char *name;
    json_t *own, *fallback;
} section;

typedef struct module_twin {
    wb_kind kind;
    bool is_alike;
    const char *name, *part;
    const char *settings; /* Each follows the level's name, or "branch" */
} module_twin;

static const module_twin twins[] = {
    {WB_KIND_PREDICTOR, true, "bimodal", "bimodal", "entries=16K"},
    {WB_KIND_PREDICTOR, true, "gshare", "gshare", "entries=16K"},
    {WB_KIND_PREDICTOR, false, "perceptron", "perceptron", "entries=8K history=24"},
    {WB_KIND_PREDICTOR, false, "hashed_perceptron", "tage", "entries=256K"},
    {WB_KIND_BTB, true, "basic_btb", "lru", "indirect=target-cache"},
    {WB_KIND_PREFETCHER, true, "no", "none", ""},
    {WB_KIND_PREFETCHER, true, "no_instr", "none", ""},
    {WB_KIND_PREFETCHER, true, "next_line", "next-line", "prefetch_degree=1 next-line.on_hits=1"},
    {WB_KIND_PREFETCHER, true, "next_line_instr", "next-line", "prefetch_degree=1 next-line.on_hits=1"},
    {WB_KIND_PREFETCHER, false, "ip_stride", "ip-stride", "prefetch_degree=3"},
    {WB_KIND_PREFETCHER, false, "spp_dev", "spp", ""},
    {WB_KIND_PREFETCHER, false, "va_ampm_lite", "streamer",
     "streamer.max_stride=32 streamer.start=2 streamer.distance=2"},
};

static void set_text(import *into, const char *prefix, const char *key, const char *value)
{
    char *const full_key = format_text("%s.%s", prefix, key);
    into->good = into->good && config_set(into->config, into->parts, full_key, value, into->why);
    free(full_key);
}

static void set(import *into, const char *prefix, const char *key, double value)
{
    char *const text = format_text("%.0f", value);
    set_text(into, prefix, key, text);
    free(text);
}

static void approximate(import *into, char *phrase)
{
    append_listed(&into->approximated, phrase);
    free(phrase);
}

/* NULL if it is not there. */
static json_t *take_value(section from, const char *key)
{
    json_t *const own = json_object_get(from.own, key);
    json_t *const value = json_incref(own ? own : json_object_get(from.fallback, key));
    json_object_del(from.own, key);
    json_object_del(from.fallback, key);
    return value;
}

static double take(import *into, section from, const char *key, double initial)
{
    json_t *const value = take_value(from, key);
    double number = value ? number_of(value) : initial;
    uint64_t bytes;
    if (json_is_string(value) &&
        parse_quantity(text_of(value), QUANTITY_BYTES, 0, UINT32_MAX, &bytes, &(failure){0}))
        number = (double)bytes;
    if (value && !(number >= 0)) {
        into->good = into->good && fail(into->why, "%s%s%s is not a number of 0 or more", from.name,
                                        *from.name ? "." : "", key);
        number = 1;
    }
    json_decref(value);
    return number;
}

/* `key`, or 2 to the power of log2_`key`. */
static double take_or_log(import *into, section from, const char *key, double initial)
{
    char *const log_key = format_text("log2_%s", key);
    const double logarithm = take(into, from, log_key, NAN);
    free(log_key);
    return take(into, from, key, isnan(logarithm) ? initial : exp2(logarithm));
}

/* A module is a name, a path, an object with a path, or a list of those. */
static void take_module(import *into, section from, const char *key, const char *initial, wb_kind kind,
                        const char *prefix, const char *own_key)
{
    json_t *const given = take_value(from, key);
    const json_t *const last =
        json_is_array(given) ? json_array_get(given, json_array_size(given) - 1) : given;
    const char *const path = !given ? initial : json_is_object(last) ? text_at(last, "path") : text_of(last);
    const char *const name = strrchr(path, '/') ? strrchr(path, '/') + 1 : path;
    const module_twin *twin = twins;
    while (twin < twins + COUNT_OF(twins) && (twin->kind != kind || strcasecmp(twin->name, name) != 0))
        twin++;
    const module_twin found =
        twin < twins + COUNT_OF(twins) ? *twin : (module_twin){kind, true, name, name, ""};
    if (!found.is_alike || json_array_size(given) > 1)
        approximate(into, format_text("%s.%s %s (as %s%s)", from.name, key, name, found.part,
                                      json_array_size(given) > 1 ? " alone" : ""));
    set_text(into, prefix, own_key, found.part);
    text_list settings = split_text(found.settings, ' ');
    for (size_t i = 0; i < settings.count && *found.settings; i++) {
        char *value = settings.items[i];
        const char *const setting = strsep(&value, "=");
        set_text(into, prefix, setting, value);
    }
    text_list_free(&settings);
    json_decref(given);
}

/* A structure may be described in the core, at the top, or under `caches` by the name that the core gives. */
static section section_of(const import *into, const char *name)
{
    json_t *const in_core = json_object_get(into->core, name), *const caches =
                                                                   json_object_get(into->root, "caches");
    const char *const listed_name = json_is_string(in_core) ? text_of(in_core) : name;
    json_t *own = json_is_object(in_core) ? in_core : NULL;
    for (size_t i = 0; i < json_array_size(caches) && !own; i++)
        own = strcmp(text_at(json_array_get(caches, i), "name"), listed_name) ? NULL
                                                                              : json_array_get(caches, i);
    return (section){name, own, json_object_get(into->root, name)};
}

typedef struct geometry {
    double sets, ways, hit_cycles, cycles, mshrs;
} geometry;

static geometry take_geometry(import *into, section from, double sets, double ways, double line)
{
    geometry found = {.ways = take_or_log(into, from, "ways", ways)};
    found.sets = take_or_log(into, from, "sets",
                             take_or_log(into, from, "size", sets * found.ways * line) / found.ways / line);
    found.sets = exp2(ceil(log2(found.sets)));
    const double total =
        fmax(take(into, from, "latency", round(pow(found.sets * found.ways, 0.343) * 0.416)), 2);
    const double fill = take(into, from, "fill_latency", floor((total + 1) / 2));
    const double slowness = into->megahertz / take(into, from, "frequency", into->megahertz);
    found.hit_cycles = slowness * take(into, from, "hit_latency", total - fill);
    found.cycles = found.hit_cycles + slowness * fill;
    found.mshrs = take(into, from, "mshr_size", fmin(fmax(floor(found.sets * fill / 16), 1), 1024));
    return found;
}

static geometry read_cache(import *into, const char *name, const char *level, double sets, double ways,
                           double queue)
{
    const section from = section_of(into, name);
    const geometry found = take_geometry(into, from, sets, ways, into->line);
    set(into, level, "size", found.sets * found.ways * into->line);
    set(into, level, "ways", found.ways);
    set(into, level, "line", into->line);
    set(into, level, "mshrs", found.mshrs);
    set(into, level, "prefetch_queue", take(into, from, "pq_size", queue));
    take_module(into, from, "replacement", "lru", WB_KIND_POLICY, level, "replacement");
    take_module(into, from, "prefetcher", "no", WB_KIND_PREFETCHER, level, "prefetcher");
    return found;
}

static geometry read_tlb(import *into, const char *name, const char *level, double sets, double ways)
{
    const geometry found = take_geometry(into, section_of(into, name), sets, ways, into->config->page);
    set(into, level, "entries", found.sets * found.ways);
    set(into, level, "ways", found.ways);
    return found;
}

/* A hit in ChampSim pays the tag check of each level down to its own, and the fill of each level above. */
static void read_caches(import *into)
{
    const geometry l1i = read_cache(into, "L1I", "l1i", 64, 8, 32),
                   l1d = read_cache(into, "L1D", "l1d", 64, 12, 8);
    const geometry l2 = read_cache(into, "L2C", "l2", 1024, 8, 16),
                   llc = read_cache(into, "LLC", "llc", 2048, 16, 32);
    read_tlb(into, "ITLB", "itlb", 16, 4);
    const geometry dtlb = read_tlb(into, "DTLB", "dtlb", 16, 4),
                   stlb = read_tlb(into, "STLB", "stlb", 128, 12);
    set(into, "l1i", "latency", l1i.hit_cycles + dtlb.hit_cycles + L1D_CYCLES);
    set(into, "l1d", "latency", l1d.hit_cycles + dtlb.hit_cycles + 1 + L1D_CYCLES);
    set(into, "l2", "latency", l1d.cycles - l1d.hit_cycles + l2.hit_cycles + LEVEL_CYCLES);
    set(into, "llc", "latency", l2.cycles - l2.hit_cycles + llc.hit_cycles + LEVEL_CYCLES);
    set(into, "stlb", "latency", dtlb.cycles + stlb.hit_cycles + STLB_CYCLES);
    set(into, "memory", "latency", llc.cycles - llc.hit_cycles + MEMORY_CYCLES);
    set(into, "memory", "walk_latency", stlb.cycles - stlb.hit_cycles + WALK_CYCLES);
    /* A store leaves ChampSim's store queue without waiting for its line, and waits in the cache's instead.
     */
    const section core = {"ooo_cpu", into->core, into->root};
    set(into, "core", "store_queue",
        take(into, core, "sq_size", 72) + take(into, section_of(into, "L1D"), "wq_size", 64));
    approximate(into, copy_text("the caches' queues (as fixed latencies)"));
}

static void read_core(import *into)
{
    static const struct {
        const char *theirs, *prefix, *ours;
        double initial;
    } plain[] = {
        {"fetch_width", "core", "fetch_width", 6},
        {"execute_width", "core", "issue_width", 4},
        {"retire_width", "core", "commit_width", 5},
        {"rob_size", "core", "rob", 352},
        {"lq_size", "core", "load_queue", 128},
        {"scheduler_size", "core", "scheduler", 128},
        {"lq_width", "ports", "load", 2},
        {"sq_width", "ports", "store", 2},
    };
    const section core = {"ooo_cpu", into->core, into->root};
    for (size_t i = 0; i < COUNT_OF(plain); i++)
        set(into, plain[i].prefix, plain[i].ours, take(into, core, plain[i].theirs, plain[i].initial));
    set(into, "ports", "alu", into->config->issue_width);
    set(into, "core", "dispatch_width",
        fmin(take(into, core, "dispatch_width", 6), take(into, core, "decode_width", 6)));
    set(into, "core", "fetch_queue",
        take(into, core, "ifetch_buffer_size", 64) + take(into, core, "decode_buffer_size", 32) +
            take(into, core, "dispatch_buffer_size", 32));
    set(into, "core", "fetch_ahead", 12);
    set(into, "core", "integer_registers",
        take(into, core, "register_file_size", 128) - COMMITTED_REGISTERS + ARCHITECTURAL_REGISTERS);
    const double front_end = FRONT_END_CYCLES + take(into, core, "mispredict_penalty", 1) +
                             take(into, core, "decode_latency", 1) + take(into, core, "dispatch_latency", 1) +
                             take(into, core, "schedule_latency", 0);
    set(into, "core", "mispredict_penalty", front_end);
    set(into, "btb", "miss_penalty", front_end);
    set(into, "core", "forward_latency", 1);
    set(into, "latency", "alu", fmax(take(into, core, "execute_latency", 0), 1));
    take_module(into, core, "branch_predictor", "hashed_perceptron", WB_KIND_PREDICTOR, "branch",
                "predictor");
    take_module(into, core, "btb", "basic_btb", WB_KIND_BTB, "branch", "btb");
    approximate(into, copy_text("the front end's buffers and latencies (as one queue and one penalty)"));
}

static void read_memory(import *into)
{
    const section dram = {"physical_memory", json_object_get(into->root, "physical_memory"), NULL};
    const double transfers = take(into, dram, "frequency", take(into, dram, "data_rate", 3200)),
                 cycle = into->megahertz / (transfers / 2);
    const double channels = take(into, dram, "channels", 1), width = take(into, dram, "channel_width", 8);
    const double banks =
        take(into, dram, "ranks", 1) * take(into, dram, "bankgroups", 8) * take(into, dram, "banks", 4);
    const double row = width * take(into, dram, "bank_columns", 8 * take(into, dram, "columns", 128));
    const double gigabits =
        8 * banks * row / width * take(into, dram, "bank_rows", take(into, dram, "rows", 65536)) / (1 << 30);
    set(into, "memory", "bandwidth", fmax(channels * width * transfers / into->megahertz, 1));
    set(into, "dram", "channels", channels);
    set(into, "dram", "banks", banks);
    set(into, "dram", "row", row);
    set(into, "dram", "interleave", fmax(into->line, 64));
    set(into, "dram", "cas", cycle * (take(into, dram, "tCAS", 24) + into->line / width / 2));
    set(into, "dram", "activate", cycle * take(into, dram, "tRCD", 24));
    set(into, "dram", "precharge", cycle * take(into, dram, "tRP", 24));
    set(into, "dram", "refresh", cycle * take(into, dram, "tRAS", 52) * sqrt(gigabits));
    set(into, "dram", "refresh_interval",
        into->megahertz * floor(1000 * take(into, dram, "refresh_period", 32) /
                                take(into, dram, "refreshes_per_period", 8192)));

    const section pages = {"virtual_memory", json_object_get(into->root, "virtual_memory"), NULL},
                  walker = section_of(into, "PTW");
    json_t *const shuffles = take_value(pages, "randomization");
    set_text(into, "memory", "addresses", json_is_false(shuffles) ? "virtual" : "physical");
    json_decref(shuffles);
    set(into, "memory", "walk_levels", take(into, pages, "num_levels", 5));
    set_text(into, "memory", "champsim_walks", "on");
    /* A new page faults once for its table and once for itself. */
    set(into, "memory", "fault_latency", 2 * take(into, pages, "minor_fault_penalty", 200));
    set(into, "memory", "walkers", take(into, walker, "mshr_size", 5));
    set(into, "walk_cache", "ways", take(into, walker, "pscl2_way", 8));
    set(into, "walk_cache", "entries", into->config->walk_cache.ways * take(into, walker, "pscl2_set", 4));
    approximate(into, copy_text("the walk caches (each as large as pscl2), and the memory controller (as "
                                "first come, first served)"));
}

/* Names, and a core's references to its caches by name, say nothing of the machine. */
/* NOLINTNEXTLINE(misc-no-recursion): Jansson limits the depth */
static void list_remaining(char **list, const char *path, json_t *value)
{
    const char *key;
    json_t *inner;
    for (size_t i = 0; i < json_array_size(value); i++)
        list_remaining(list, path, json_array_get(value, i));
    char *plain = NULL;
    json_object_foreach(value, key, inner)
    {
        if (json_is_object(inner) || json_is_object(json_array_get(inner, 0)))
            list_remaining(list, key, inner);
        else if (!(json_is_string(inner) && isupper((unsigned char)*key)) && strcmp(key, "name") != 0 &&
                 strcmp(key, "executable_name") != 0 && strcmp(key, "heartbeat_frequency") != 0)
            append_listed(&plain, key);
    }
    char *const phrase = plain ? format_text(*path ? "%s (%s)" : "%s%s", path, plain) : NULL;
    if (phrase)
        append_listed(list, phrase);
    free(phrase);
    free(plain);
}

static bool looks_like_champsims(const json_t *root)
{
    static const char *const keys[] = {
        "executable_name", "ooo_cpu",         "block_size",       "num_cores", "L1I", "L1D", "L2C", "LLC",
        "caches",          "physical_memory", "branch_predictor", "rob_size"};
    bool found = json_object_size(root) == 0;
    for (size_t i = 0; i < COUNT_OF(keys); i++)
        found |= json_object_get(root, keys[i]) != NULL;
    return found;
}

bool champsim_config_read(machine_config *config, const part_list *parts, const char *text, text_list *notes,
                          failure *why)
{
    json_error_t error;
    json_t *const root = json_loads(text, JSON_REJECT_DUPLICATES, &error);
    if (!root)
        return fail(why, "it is damaged or not JSON (line %d: %s)", error.line, error.text);
import into = {config, parts, root, json_array_get(json_object_get(root, "ooo_cpu"), 0), .good = true, .why = why };
    into.good = looks_like_champsims(root) ||
                fail(why, "it is JSON, but has none of the keys of a ChampSim configuration");
    const section top = {"", root, NULL};
    if (take(&into, top, "num_cores", 1) > 1)
        approximate(&into, copy_text("num_cores (as the first core, with all of the LLC)"));
    into.megahertz = take(&into, (section){"ooo_cpu", into.core, root}, "frequency", 4000);
    into.line = take(&into, top, "block_size", 64);
    set(&into, "memory", "page", take(&into, top, "page_size", 4096));
    read_core(&into);
    read_caches(&into);
    read_memory(&into);
    char *ignored = NULL;
    list_remaining(&ignored, "", root);
    text_list_add(
        notes, format_text("Of the ChampSim configuration, these are approximated: %s.", into.approximated));
    if (ignored)
        text_list_add(notes, format_text("Of the ChampSim configuration, these are ignored: %s.", ignored));
    free(ignored);
    free(into.approximated);
    json_decref(root);
    return into.good;
}
