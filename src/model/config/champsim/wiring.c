/* Gives each element its lower level, and each core its four paths. */
#include "model/config/champsim/wiring.h"

#include <stdlib.h>
#include <string.h>

static void join_as_usual(const wiring *wired, const wired_core *cpu)
{
    static const role below[ROLE_LLC] = {
        [ROLE_L1I] = ROLE_L2C, [ROLE_L1D] = ROLE_L2C,  [ROLE_ITLB] = ROLE_STLB, [ROLE_DTLB] = ROLE_STLB,
        [ROLE_L2C] = ROLE_LLC, [ROLE_STLB] = ROLE_PTW, [ROLE_PTW] = ROLE_L1D};
    for (role kind = 0; kind < ROLE_LLC; kind++)
        if (!cpu->members[kind]->lower)
            cpu->members[kind]->lower = below[kind] == ROLE_LLC ? wiring_find(wired, wired->caches, "LLC")
                                                                : cpu->members[below[kind]];
}

static void join_as_told(const wiring *wired, element *upper)
{
    const json_t *const named = peek_value(upper->keys, "lower_level");
    element *const cache = wiring_find(wired, wired->caches, text_of(named));
    if (named)
        upper->lower = cache ? cache : wiring_find(wired, wired->walkers, text_of(named));
}

static bool check_end(const wiring *wired, const element *last, bool is_of_tlbs)
{
    const json_t *const named = peek_value(last->keys, "lower_level");
    const char *const dram = text_at(json_object_get(wired->file->root, "physical_memory"), "name");
    const bool is_dram = !strcmp(text_of(named), *dram ? dram : "DRAM");
    if (!named || (is_of_tlbs ? last->lower != NULL : is_dram))
        return true;
    return document_refuse(wired->file, "%s.lower_level is '%s', which is neither %s", last->keys.name,
                           text_of(named),
                           is_of_tlbs ? "a TLB nor a walker, such as cpu0_STLB or cpu0_PTW"
                                      : "DRAM nor a cache, such as cpu0_L2C or LLC");
}

static bool follow(const wiring *wired, wired_core *cpu, role first)
{
    const bool is_of_tlbs = first >= ROLE_ITLB;
    const size_t most = is_of_tlbs ? MOST_TLB_LEVELS : MOST_CACHE_LEVELS;
    path *const found = &cpu->paths[first];
    element *last = cpu->members[first];
    for (;; last = last->lower) {
        if (found->length == most)
            return document_refuse(
                wired->file,
                "lower_level makes a loop, or more than the %zu levels that Warmbit has, from %s down", most,
                cpu->members[first]->keys.name);
        found->levels[found->length++] = last;
        if (!last->lower || last->lower->defaults == ROLE_PTW)
            break;
    }
    if (!check_end(wired, last, is_of_tlbs))
        return false;
    if (is_of_tlbs && !last->lower)
        last->lower = cpu->members[ROLE_PTW];
    return true;
}

bool wiring_build(wiring *wired, document *file, generation age)
{
    *wired = (wiring){.file = file, .age = age, .caches = json_object(), .walkers = json_object()};
    if (!wiring_gather(wired))
        return false;
    for (size_t i = 0; i < wired->core_count; i++)
        join_as_usual(wired, &wired->cores[i]);
    for (size_t i = 0; i < wired->element_count; i++)
        join_as_told(wired, wired->elements[i]);
    for (size_t i = 0; i < wired->core_count; i++)
        for (role first = 0; first < (role)PATHS; first++)
            if (!follow(wired, &wired->cores[i], first))
                return false;
    wiring_inherit(wired);
    return file->good;
}

void wiring_release(wiring *wired)
{
    for (size_t i = 0; i < wired->element_count; i++) {
        free(wired->elements[i]->name);
        free(wired->elements[i]);
    }
    for (size_t i = 0; i < wired->core_count; i++)
        free(wired->cores[i].name);
    free(wired->elements);
    free(wired->cores);
    json_decref(wired->caches);
    json_decref(wired->walkers);
}
