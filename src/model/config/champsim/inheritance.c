/* Passes defaults and clocks down the paths. */
#include "model/config/champsim/wiring.h"

#include <math.h>

static role role_at(role first, size_t depth)
{
    return depth == 0 ? first : first >= ROLE_ITLB ? ROLE_STLB : depth == 1 ? ROLE_L2C : ROLE_LLC;
}

static void pass_clock_down(const wiring *wired, const wired_core *cpu, const path *down)
{
    double passed = cpu->megahertz;
    for (size_t depth = 0; depth < down->length; depth++) {
        element *const level = down->levels[depth];
        if (wired->age == CHAMPSIM_TODAY) {
            passed = peek_megahertz(level->keys, "frequency", passed);
            level->megahertz = fmax(level->megahertz, passed);
        } else { /* A slower clock stays in its own cache, and the first path decides */
            if (level->megahertz == 0)
                level->megahertz = peek_megahertz(level->keys, "frequency", passed);
            passed = fmax(passed, level->megahertz);
        }
    }
}

/* A cache on several paths has the defaults of its deepest place. */
static void place(const wiring *wired, const wired_core *cpu, size_t depth)
{
    for (role first = 0; first < (role)PATHS; first++) {
        if (depth >= cpu->paths[first].length)
            continue;
        element *const level = cpu->paths[first].levels[depth];
        level->is_reached = true;
        level->defaults = role_at(first, depth);
        const path *const tlbs = &cpu->paths[first == ROLE_L1I ? ROLE_ITLB : ROLE_DTLB];
        if (first < ROLE_ITLB && depth < tlbs->length)
            level->translator = tlbs->levels[depth];
        const json_t *const named = peek_value(level->keys, "lower_translate");
        if (named)
            level->translator = wiring_find(wired, wired->caches, text_of(named));
    }
}

/* Everything that sends it requests counts: a walker for its L1D, and a cache for the TLB that it asks. */
static void count_uppers(const wiring *wired)
{
    for (size_t depth = 0; depth < MOST_CACHE_LEVELS; depth++)
        for (size_t i = 0; i < wired->core_count; i++)
            place(wired, &wired->cores[i], depth);
    for (size_t i = 0; i < wired->core_count; i++) {
        wired->cores[i].members[ROLE_L1I]->uppers++;
        wired->cores[i].members[ROLE_L1D]->uppers++;
        wired->cores[i].members[ROLE_PTW]->is_reached = true;
    }
    for (size_t i = 0; i < wired->element_count; i++) {
        const element *const upper = wired->elements[i];
        if (upper->is_reached && upper->lower)
            upper->lower->uppers++;
        if (upper->translator)
            upper->translator->uppers++;
    }
}

/* A first level counts its cores, and any other the caches that name it, reached or not. */
static void count_uppers_as_in_2023(const wiring *wired)
{
    for (size_t i = 0; i < wired->element_count; i++)
        if (wired->elements[i]->lower && wired->elements[i]->defaults != ROLE_PTW)
            wired->elements[i]->lower->uppers++;
    for (role first = 0; first < (role)PATHS; first++)
        for (size_t i = 0; i < wired->core_count; i++)
            for (size_t depth = 0; depth < wired->cores[i].paths[first].length; depth++) {
                element *const level = wired->cores[i].paths[first].levels[depth];
                if (!level->is_reached) {
                    level->is_reached = true;
                    level->defaults = role_at(first, depth);
                    level->uppers = depth ? level->uppers : 0;
                }
                level->uppers += depth == 0 && level->defaults == first;
            }
}

void wiring_inherit(wiring *wired)
{
    for (const wired_core *cpu = wired->cores; cpu < wired->cores + wired->core_count; cpu++) {
        for (const path *down = cpu->paths; down < cpu->paths + PATHS; down++)
            pass_clock_down(wired, cpu, down);
        element *const walker = cpu->members[ROLE_PTW];
        if (walker->megahertz == 0)
            walker->megahertz = peek_megahertz(walker->keys, "frequency", cpu->megahertz);
        wired->fastest_megahertz = fmax(wired->fastest_megahertz, cpu->megahertz);
    }
    for (size_t i = 0; i < wired->element_count; i++)
        wired->fastest_megahertz = fmax(wired->fastest_megahertz, wired->elements[i]->megahertz);
    if (wired->age == CHAMPSIM_TODAY)
        count_uppers(wired);
    else
        count_uppers_as_in_2023(wired);
}
