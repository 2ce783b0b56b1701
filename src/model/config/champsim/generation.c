#include "model/config/champsim/generation.h"

#include <math.h>
#include <string.h>

static const char *const times[] = {"tRP", "tRCD", "tCAS", NULL};

/* NULL if it has none. */
static const char *first_key(const json_t *object, const char *const *keys)
{
    while (*keys && !json_object_get(object, *keys))
        keys++;
    return *keys;
}

/* What only an older file would have, as a phrase. NULL if there is nothing. */
static const char *sign_of_age(const json_t *root, const json_t *dram)
{
    const char *const dropped =
        first_key(dram, (const char *const[]){"turn_around_time", "lines_per_column", NULL});
    if (dropped)
        return dropped;
    for (const char *const *time = times; *time; time++)
        if (fmod(number_at(dram, *time), 1) > 0)
            return "a DRAM time with a fraction";
    if (json_object_get(dram, "frequency") && first_key(dram, (const char *const[]){"rows", "columns", NULL}))
        return "the DRAM's frequency beside rows or columns";
    if (json_object_get(json_object_get(root, "virtual_memory"), "size"))
        return "virtual_memory.size";
    if (json_object_get(root, "cache"))
        return "a list called cache";
    const char *const prefetcher = text_at(json_object_get(root, "L1I"), "prefetcher");
    return !strcmp(prefetcher, "no_instr") || !strcmp(prefetcher, "next_line_instr") ? prefetcher : NULL;
}

generation generation_of(const json_t *root, text_list *notes)
{
    static const char *const added[] = {
        "data_rate",      "bankgroups",           "bank_rows", "bank_columns", "tRAS",
        "refresh_period", "refreshes_per_period", NULL};
    const json_t *const dram = json_object_get(root, "physical_memory");
    const char *const new_sign = first_key(dram, added), *const old_sign = sign_of_age(root, dram);
    if (old_sign && !new_sign) {
        text_list_add(
            notes,
            format_text("The ChampSim configuration has %s, so it is read as one from before 2025: DRAM "
                        "times are in nanoseconds, and defaults are those of release 2023-08.",
                        old_sign));
        return CHAMPSIM_2023;
    }
    if (old_sign)
        text_list_add(
            notes,
            format_text("The ChampSim configuration has both %s, from before 2025, and today's %s. It is "
                        "read as today's: DRAM times are in cycles of the memory controller.",
                        old_sign, new_sign));
    else if (!new_sign && first_key(dram, times))
        text_list_add(
            notes,
            copy_text("The ChampSim configuration's DRAM times are read as cycles of the memory controller. "
                      "If they are nanoseconds, as before 2025, add turn_around_time to physical_memory; if "
                      "not, add data_rate."));
    return CHAMPSIM_TODAY;
}
