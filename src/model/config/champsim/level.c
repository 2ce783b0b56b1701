/* The shape and timing that ChampSim gives a cache or TLB. */
#include "model/config/champsim/import.h"

#include <math.h>
#include <stdlib.h>

static const struct level_defaults {
    double sets_per_upper, ways, queue;
    double older_mshrs_per_upper, older_latency;
} defaults[ROLES] = {
    [ROLE_L1I] = {64, 8, 32, 32, 4},     [ROLE_L1D] = {64, 12, 32, 32, 5}, [ROLE_L2C] = {512, 8, 16, 32, 10},
    [ROLE_LLC] = {2048, 16, 32, 64, 20}, [ROLE_ITLB] = {16, 4, 16, 8, 2},  [ROLE_DTLB] = {16, 4, 16, 8, 2},
    [ROLE_STLB] = {64, 12, 16, 8, 8},
};

double import_queue_size(const import *into, const element *from)
{
    return defaults[from->defaults].queue * (into->age == CHAMPSIM_TODAY ? 1 : from->uppers);
}

/* 2 to the power of `log_key`, which prevails, or `key`. 0 if there is neither. */
static double take_power_or(key_set from, const char *log_key, const char *key,
                            double take(key_set from, const char *key, double initial))
{
    return peek_value(from, log_key) ? exp2(fmin(take_whole(from, log_key, 0, 0), 64)) : take(from, key, 0);
}

static double take_count(key_set from, const char *key, double initial)
{
    return take_whole(from, key, 1, initial);
}

static void add_default(char **list, const char *key, double value)
{
    char *const phrase = format_text("%s %.0f", key, value);
    append_listed(list, phrase);
    free(phrase);
}

/* Today, sets are rounded up to a power of two. Before, those past the last power were never used. */
static void take_shape(import *into, const element *from, double line, level *found, char **defaulted)
{
    const double ways = take_power_or(from->keys, "log2_ways", "ways", take_count);
    const double sets = take_power_or(from->keys, "log2_sets", "sets", take_count);
    const double size = sets > 0 ? 0 : take_power_or(from->keys, "log2_size", "size", take_bytes);
    found->ways = ways > 0 ? ways : defaults[from->defaults].ways;
    const double asked = sets > 0   ? sets
                         : size > 0 ? floor(size / found->ways / line)
                                    : defaults[from->defaults].sets_per_upper * from->uppers;
    if (asked < 1)
        document_refuse(&into->file,
                        size > 0 ? "%s.size is less than one set"
                                 : "%s has no sets, and nothing above it to give it a default",
                        from->keys.name);
    found->sets = exp2((into->age == CHAMPSIM_TODAY ? ceil : floor)(log2(fmax(asked, 1))));
    if (sets > 0)
        import_note_rounding(into, from->keys, "sets", sets, found->sets);
    else if (size > 0)
        import_note_rounding(into, from->keys, "size", size, found->sets * found->ways * line);
    else
        add_default(defaulted, "sets", found->sets);
}

/* In the level's own cycles. */
static void take_latencies(import *into, const element *from, level *found, char **defaulted)
{
    const key_set keys = from->keys;
    if (peek_value(keys, "hit_latency") && (into->age == CHAMPSIM_2023 || peek_value(keys, "fill_latency"))) {
        found->hit_cycles = take_whole(keys, "hit_latency", 0, 1);
        found->fill_cycles = take_whole(keys, "fill_latency", 0, 1);
        return;
    }
    const bool is_today = into->age == CHAMPSIM_TODAY;
    const double usual = is_today ? round(pow(found->sets * found->ways, 0.343) * 0.416)
                                  : defaults[from->defaults].older_latency;
    const double asked = take_whole(keys, "latency", 0, usual), total = fmax(asked, 2);
    found->fill_cycles = take_whole(keys, "fill_latency", 0, is_today ? ceil(total / 2) : 1);
    const double rest = is_today || peek_value(keys, "latency") ? total - found->fill_cycles : usual - 1;
    found->hit_cycles = take_whole(keys, "hit_latency", 0, rest);
    if (found->hit_cycles < 0)
        document_refuse(&into->file, "%s.fill_latency is more than its whole latency, which is %.0f",
                        keys.name, total);
    if (peek_value(keys, "latency"))
        import_note_rounding(into, keys, "latency", asked, total);
    else
        add_default(defaulted, "latency", found->hit_cycles + found->fill_cycles);
}

/* `found` has its times in its own cycles. */
static double default_mshrs(const import *into, const element *from, const level *found)
{
    if (into->age == CHAMPSIM_2023)
        return defaults[from->defaults].older_mshrs_per_upper * from->uppers;
    if (from->defaults == ROLE_DTLB)
        return 8;
    const key_set keys = from->keys;
    const double checks =
        fmax(peek_whole(keys, either_key(keys, "max_tag_check", "max_read"), 0, floor(found->sets / 512)), 1);
    const double fills = peek_whole(keys, either_key(keys, "max_fill", "max_write"), 0, checks);
    return fmax(floor(found->sets * found->fill_cycles * fills / 16), 1);
}

level import_level(import *into, const element *from, double line)
{
    level found;
    char *defaulted = NULL;
    take_shape(into, from, line, &found, &defaulted);
    take_latencies(into, from, &found, &defaulted);
    if (peek_value(from->keys, "mshr_size")) {
        const double asked = take_whole(from->keys, "mshr_size", 0, 1);
        found.mshrs = fmax(asked, 1);
        import_note_rounding(into, from->keys, "mshr_size", asked, found.mshrs);
    } else {
        found.mshrs = default_mshrs(into, from, &found);
        add_default(&defaulted, "mshr_size", found.mshrs);
    }
    if (defaulted)
        import_note(into, DEFAULTED, "%s (%s)", from->keys.name, defaulted);
    free(defaulted);
    take_value(from->keys, "frequency");
    take_value(from->keys, "lower_level");
    found.hit_cycles *= into->megahertz / from->megahertz;
    found.fill_cycles *= into->megahertz / from->megahertz;
    return found;
}
