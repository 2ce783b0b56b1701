#include "model/champsim/module.h"

#include "model/building/store.h"
#include "model/champsim/instance.h"

#include <stdlib.h>
#include <string.h>
#include <unistd.h>

/* Machines point to these for as long as the process lives. */
static module_part *last_loaded;

static module_part *module_of(const wb_about *part)
{
    module_part *one = last_loaded;
    while (one && &one->about != part)
        one = one->earlier;
    return one;
}

const char *module_path(const wb_about *part)
{
    const module_part *const found = module_of(part);
    return found ? found->sources.path : NULL;
}

bool is_module_source(const char *path)
{
    if (is_folder(path) || !is_source_name(path) || access(path, R_OK) != 0)
        return is_folder(path);
    module_sources sources;
    const bool found =
        sources_read(&sources, path, &(failure){0}) && !sources_mention(&sources, "WB_PARTS") &&
        !sources_mention(&sources, "WB_PLUGIN") &&
        (sources.class_name || sources.member_count || sources_define(&sources, "GetVictimInSet"));
    sources_release(&sources);
    return found;
}

bool module_is_idle(const char *path)
{
    module_sources sources;
    module_traits traits;
    failure unused;
    const bool found = sources_read(&sources, path, &unused) && hooks_recognise(&sources, &traits, &unused) &&
                       traits.kind == WB_KIND_PREFETCHER && !strstr(sources.code, "prefetch_line") &&
                       !strstr(sources.macros, "prefetch_line") &&
                       !strstr(sources.code, "prefetch_code_line");
    sources_release(&sources);
    return found;
}

static void list_caveats(module_part *part)
{
    char *const uncalled = hooks_never_called(&part->sources, &part->traits);
    if (uncalled)
        text_list_add(&part->caveats, format_text("defines %s, which Warmbit never calls", uncalled));
    free(uncalled);
    if (part->traits.misses_fills)
        text_list_add(&part->caveats,
                      copy_text("hears of hits only. Its tree's ChampSim tells a policy of fills only if it "
                                "has a replacement_cache_fill, and Warmbit does the same"));
}

/* A default build shows the module's errors early, and serves most machines. */
static bool prepare(module_part *part, const char *path, failure *why)
{
    if (!sources_read(&part->sources, path, why) || !hooks_recognise(&part->sources, &part->traits, why))
        return false;
    char *const library = glue_build(&part->sources, &part->traits, (placement){.cores = 1}, why);
    if (!library)
        return false;
    free(library);
    for (char *letter = part->sources.name; *(letter += strspn(letter, PART_NAME_LETTERS));)
        *letter = '_';
    list_caveats(part);
    instance_describe(part);
    return true;
}

const wb_about *module_load(const char *path, failure *why)
{
    char *const whole = realpath(path, NULL);
    module_part *part = whole ? last_loaded : NULL;
    while (part && strcmp(part->sources.path, whole) != 0)
        part = part->earlier;
    free(whole);
    if (part)
        return &part->about;
    part = allocate(1, sizeof *part);
    if (!prepare(part, path, why)) {
        sources_release(&part->sources);
        free(part);
        return NULL;
    }
    part->earlier = last_loaded;
    last_loaded = part;
    return &part->about;
}

/* False if the two cannot be one part. */
static bool join(module_part *first, module_part *added)
{
    module_part **link = &(module_part *){first};
    for (; *link; link = &(*link)->for_other_level) {
        const module_traits *const own = &(*link)->traits;
        if (*link == added)
            return true;
        if (!own->is_for_one_level || !added->traits.is_for_one_level || own->level == added->traits.level)
            return false;
    }
    *link = added;
    instance_describe(first);
    return true;
}

bool module_add(part_list *list, const char *path, failure *why)
{
    const wb_about *const part = module_load(path, why);
    if (!part) {
        why->status = EXIT_WARMBIT_FAILED;
        return false;
    }
    const wb_about *const namesake = parts_look_up(list, part->kind, part->name);
    if (namesake == part || (module_of(namesake) && join(module_of(namesake), module_of(part))))
        return true;
    if (namesake && !part_is_built_in(namesake))
        return fail(why, "there is a %s named '%s' already; give this one's path as the parameter's value",
                    part_kind_names[part->kind], part->name);
    parts_add(list, part);
    return true;
}

text_list module_caveats(const wb_about *part, structure where)
{
    const module_part *const found = module_of(part) ? instance_variant(module_of(part), where) : NULL;
    return found ? found->caveats : (text_list){0};
}
