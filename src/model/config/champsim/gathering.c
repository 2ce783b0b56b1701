/* Gives each name the objects that describe it, in ChampSim's order of priority. */
#include "model/config/champsim/wiring.h"

#include <stdlib.h>
#include <string.h>

enum { MOST_CORES = 1024 };

static const char *const role_names[ROLES] = {"L1I", "L1D", "ITLB", "DTLB", "L2C", "STLB", "PTW", "LLC"};

element *wiring_find(const wiring *wired, const json_t *names, const char *name)
{
    const json_t *const index = json_object_get(names, name);
    return index ? wired->elements[json_integer_value(index)] : NULL;
}

static element *find_or_add(wiring *wired, role kind, const char *name)
{
    json_t *const names = kind == ROLE_PTW ? wired->walkers : wired->caches;
    element *found = wiring_find(wired, names, name);
    if (found)
        return found;
    found = allocate(1, sizeof *found);
    found->name = copy_text(name);
    found->keys = key_set_new(wired->file, found->name);
    found->defaults = kind;
    put(names, name, make_count(wired->element_count));
    wired->elements =
        reserve(wired->elements, &wired->element_capacity, wired->element_count + 1, sizeof(element *));
    wired->elements[wired->element_count++] = found;
    return found;
}

static const char *name_or(const json_t *object, const char *otherwise)
{
    return *text_at(object, "name") ? text_at(object, "name") : otherwise;
}

static void gather_list(wiring *wired, const char *key, role kind)
{
    size_t index;
    json_t *entry;
    json_array_foreach(json_object_get(wired->file->root, key), index, entry)
    {
        if (strcmp(name_or(entry, "DRAM"), "DRAM") != 0)
            key_set_add(find_or_add(wired, kind, text_at(entry, "name"))->keys, entry);
    }
}

static void gather_member(wiring *wired, wired_core *cpu, role kind)
{
    json_t *const own = json_object_get(cpu->own, role_names[kind]);
    json_t *const common = json_object_get(wired->file->root, role_names[kind]);
    char *const usual = format_text("%s_%s", cpu->name, role_names[kind]);
    element *const member = find_or_add(wired, kind, *text_of(own) ? text_of(own) : name_or(own, usual));
    cpu->members[kind] = member;
    key_set_add(member->keys, own);
    if (*text_of(own))
        document_take(wired->file, cpu->own, role_names[kind]);
    if (cpu == wired->cores)
        member->keys.name = role_names[kind];
    /* Today, what the top level says does not reach a cache that the core only names. */
    if (wired->age == CHAMPSIM_TODAY && json_is_object(common))
        key_set_add(json_object_size(own) ? member->keys
                                          : find_or_add(wired, kind, name_or(common, usual))->keys,
                    common);
    free(usual);
}

static void gather_common_as_in_2023(wiring *wired, role kind)
{
    json_t *const common = json_object_get(wired->file->root, role_names[kind]);
    for (size_t i = 0; i < wired->core_count; i++)
        key_set_add(find_or_add(wired, kind, name_or(common, wired->cores[i].members[kind]->name))->keys,
                    common);
}

static bool has_core(const wiring *wired, const char *name)
{
    for (size_t i = 0; i < wired->core_count; i++)
        if (!strcmp(wired->cores[i].name, name))
            return true;
    return false;
}

/* Each entry of ooo_cpu serves an equal run of cores. Cores of one name are one core. */
static bool gather_cores(wiring *wired)
{
    document *const file = wired->file;
    const json_t *const listed = json_object_get(file->root, "ooo_cpu");
    const double wanted = take_whole(key_set_at(file, NULL), "num_cores", 1, 1);
    if (wanted > MOST_CORES)
        return document_refuse(file, "num_cores is %.0f, but must be at most %d", wanted, MOST_CORES);
    const size_t count = (size_t)wanted, kinds = json_array_size(listed) ? json_array_size(listed) : 1;
    wired->cores = allocate(count, sizeof(wired_core));
    for (size_t i = 0; i < count; i++) {
        json_t *const own = json_array_get(listed, i / ((count + kinds - 1) / kinds));
        if (listed && !json_is_object(own))
            return document_refuse(file, "ooo_cpu must be a list of objects, as in [{\"rob_size\": 352}]");
        if (has_core(wired, text_at(own, "name")))
            continue;
        wired_core *const cpu = &wired->cores[wired->core_count++];
        cpu->name = name_or(own, NULL) ? copy_text(text_at(own, "name")) : format_text("cpu%zu", i);
        cpu->own = own;
        cpu->keys = key_set_new(file, own ? "ooo_cpu" : "");
        key_set_add(cpu->keys, own);
        key_set_add(cpu->keys, file->root);
        cpu->megahertz = take_megahertz(cpu->keys, "frequency", 4000);
        for (role kind = 0; kind < ROLE_LLC; kind++)
            gather_member(wired, cpu, kind);
    }
    return true;
}

bool wiring_gather(wiring *wired)
{
    gather_list(wired, "caches", ROLE_LLC);
    if (wired->age == CHAMPSIM_2023) /* As release 2022-01 calls it */
        gather_list(wired, "cache", ROLE_LLC);
    gather_list(wired, "ptws", ROLE_PTW);
    if (!gather_cores(wired))
        return false;
    for (role kind = 0; kind < ROLE_LLC && wired->age == CHAMPSIM_2023; kind++)
        gather_common_as_in_2023(wired, kind);
    json_t *const common = json_object_get(wired->file->root, "LLC");
    const element *const llc = find_or_add(wired, ROLE_LLC, "LLC");
    if (json_is_object(common) && wired->age == CHAMPSIM_TODAY)
        json_array_clear(llc->keys.layers);
    key_set_add(find_or_add(wired, ROLE_LLC, name_or(common, "LLC"))->keys, common);
    return true;
}
