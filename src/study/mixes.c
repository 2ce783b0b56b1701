#include "study/mixes.h"

#include "base/hash.h"
#include "base/quantity.h"
#include "mix/parcel.h"

#include <inttypes.h>
#include <stdlib.h>
#include <string.h>
#include <strings.h>

enum { MOST_DRAWN_MIXES = 10000 };

const char *mix_problem(const section *part)
{
    const bool draws = section_find(part, "draw");
    if (draws != (section_find(part, "cores") != NULL) || (!draws && section_find(part, "seed")))
        return "needs draw, a number of mixes, together with cores, or else only workloads";
    return draws || section_find(part, "workloads") ? NULL : "needs workloads, like workloads = a, b";
}

bool study_has_mixes(const study_file *file)
{
    for (size_t i = 0; i < file->count; i++)
        if (file->sections[i].kind == SECTION_MIX)
            return true;
    return false;
}

const section *find_workload(const study_file *file, const char *name)
{
    for (const section *part = file->sections; part < file->sections + file->count; part++)
        if (part->kind == SECTION_WORKLOAD && !strcasecmp(part->name, name))
            return part;
    return NULL;
}

/* Those that it lists, or else all. */
static bool list_workloads(const study_file *file, const section *part, text_list *names, failure *why)
{
    const setting *const listed = section_find(part, "workloads");
    if (listed)
        *names = split_text(listed->value, ',');
    for (size_t i = 0; i < file->count && !listed; i++)
        if (file->sections[i].kind == SECTION_WORKLOAD)
            text_list_add(names, copy_text(file->sections[i].name));
    for (size_t i = 0; i < names->count; i++)
        if (!find_workload(file, names->items[i]))
            return fail(why, "there is no workload named '%s'", names->items[i]);
    return true;
}

static bool take_count(const section *part, const char *key, uint64_t least, uint64_t most, uint64_t *value,
                       failure *why)
{
    const setting *const given = section_find(part, key);
    return !given || parse_quantity(given->value, QUANTITY_COUNT, least, most, value, why) ||
           fail_at(why, "%s", key);
}

/* No workload comes twice before all have come once. A mix depends on its number, so more draws keep the
 * earlier ones. */
static void draw_mix(section *drawn, const text_list *names, uint64_t cores, uint64_t seed, uint64_t number)
{
    char **const deck = allocate(names->count, sizeof(char *));
    for (size_t i = 0; i < names->count; i++)
        deck[i] = names->items[i];
    for (uint64_t core = 0; core < cores && names->count; core++) {
        const uint64_t key = hash_number(hash_number(hash_number(HASH_START, seed), number), core),
                       left = names->count - core % names->count;
        const size_t chosen = scramble(key) * left >> 32;
        char *const name = deck[chosen];
        deck[chosen] = deck[left - 1];
        deck[left - 1] = name;
        section_add(drawn, "workload", name, drawn->line);
    }
    free(deck);
}

static bool expand(study_file *to, const section *part, const text_list *names, failure *why)
{
    uint64_t count = 0, cores = names->count, seed = 1;
    if (!take_count(part, "draw", 1, MOST_DRAWN_MIXES, &count, why) ||
        !take_count(part, "cores", 2, MOST_MIX_CORES, &cores, why) ||
        !take_count(part, "seed", 0, INT64_MAX, &seed, why))
        return false;
    if (cores < 2 || cores > MOST_MIX_CORES)
        return fail(why, "a mix in a study has 2 to %d workloads, with commas between them", MOST_MIX_CORES);
    section *const listed = count ? NULL : study_add_section(to, SECTION_MIX, part->name, part->line);
    for (size_t i = 0; listed && i < names->count; i++)
        section_add(listed, "workload", names->items[i], part->line);
    for (uint64_t number = 1; number <= count; number++) {
        char *const name = format_text("%s-%" PRIu64, part->name, number);
        draw_mix(study_add_section(to, SECTION_MIX, name, part->line), names, cores, seed, number);
        free(name);
    }
    return true;
}

static bool check_names(const study_file *file, const char *name, failure *why)
{
    for (const section *one = file->sections; one < file->sections + file->count; one++)
        for (const section *other = file->sections; other < one && one->kind == SECTION_MIX; other++)
            if (other->kind == SECTION_MIX && !strcasecmp(one->name, other->name))
                return fail(why, "%s:%d: there is a mix named '%s' from line %d already", name, one->line,
                            one->name, other->line);
    return true;
}

bool expand_mixes(study_file *file, const char *name, failure *why)
{
    study_file whole = {0};
    bool good = true;
    for (const section *part = file->sections; part < file->sections + file->count && good; part++) {
        if (part->kind != SECTION_MIX) {
            study_copy_section(&whole, part);
            continue;
        }
        text_list names = {0};
        good = (list_workloads(file, part, &names, why) && expand(&whole, part, &names, why)) ||
               fail_at(why, "%s:%d", name, part->line);
        text_list_free(&names);
    }
    study_release(file);
    *file = whole;
    return good && check_names(file, name, why);
}
