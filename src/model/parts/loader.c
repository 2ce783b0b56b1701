#include "model/parts/loader.h"

#include "base/memory.h"
#include "model/building/build.h"
#include "model/champsim/module.h"
#include "model/champsim/sources.h"
#include "model/config/config.h"
#include "model/parts/culprit.h"
#include "model/parts/first_interface.h"

#include <dlfcn.h>
#include <stdlib.h>
#include <string.h>

/* Machines point to these for as long as the process lives. */
static loaded_part *last_loaded;

static bool check_small_name(const char *name, const wb_about *part, failure *why)
{
    return (*name && strlen(name) <= LONGEST_NAME && !name[strspn(name, SMALL_NAME_LETTERS)]) ||
           fail(why, "'%s' of the part '%s' must be 1 to %d of a to z, digits and _", name, part->name,
                LONGEST_NAME);
}

static bool check_declarations(const wb_about *part, failure *why)
{
    for (const wb_parameter *one = part->parameters; one && one->name; one++) {
        if (!check_small_name(one->name, part, why))
            return false;
        if (one->initial < one->least || one->initial > one->most)
            return fail(why, "the parameter '%s' of the part '%s' starts outside its range", one->name,
                        part->name);
        if (part_parameter(part, one->name) != one)
            return fail(why, "the part '%s' has two parameters named '%s'", part->name, one->name);
    }
    for (const char *const *name = part->counters; name && *name; name++)
        if (!check_small_name(*name, part, why))
            return false;
    return true;
}

/* NULL if it has all that it needs. */
static const char *missing_hooks(const loaded_part *part)
{
    if (part->first_interface)
        return first_interface_missing_hooks(part->first_interface);
    switch (part->about.kind) {
    case WB_KIND_POLICY:
        return part->policy.victim ? NULL : "a victim function";
    case WB_KIND_PREFETCHER:
        return part->prefetcher.access ? NULL : "an access function";
    case WB_KIND_PREDICTOR:
        return part->predictor.plain.predict ? NULL : "a predict function";
    default:
        return part->targets.predict && part->targets.update ? NULL : "predict and update functions";
    }
}

static bool add_part(part_list *list, const loaded_part *part, failure *why)
{
    const wb_about *const about = &part->about;
    if ((unsigned)about->kind >= PART_KINDS || !about->name || !*about->name)
        return fail(why, "one of its parts has no name, or an unknown kind");
    const char *const kind = part_kind_names[about->kind];
    if (about->name[strspn(about->name, PART_NAME_LETTERS)])
        return fail(why, "the name '%s' may hold only letters, digits and - _ . +", about->name);
    const wb_about *const namesake = parts_look_up(list, about->kind, about->name);
    if (namesake && !part_is_built_in(namesake))
        return fail(why, "there is a %s named '%s' already", kind, about->name);
    if (missing_hooks(part))
        return fail(why, "the %s '%s' needs %s", kind, about->name, missing_hooks(part));
    if (!check_declarations(about, why))
        return false;
    loaded_part *const kept = memcpy(allocate(1, sizeof *kept), part, sizeof *kept);
    kept->earlier = last_loaded;
    last_loaded = kept;
    parts_add(list, &kept->about);
    return true;
}

static size_t descriptor_size(wb_kind kind)
{
    return kind == WB_KIND_POLICY       ? sizeof(wb_policy)
           : kind == WB_KIND_PREFETCHER ? sizeof(wb_prefetcher)
           : kind == WB_KIND_PREDICTOR  ? sizeof(wb_predictor)
                                        : sizeof(wb_target_predictor);
}

static bool add_parts(part_list *list, const wb_part_list *plugin, failure *why)
{
    if (plugin->version != WB_PLUGIN_INTERFACE)
        return fail(why, "it was built for plug-in interface %u, and this Warmbit has up to %d",
                    plugin->version, WB_PLUGIN_INTERFACE);
    for (const wb_about *const *part = plugin->parts; part && *part; part++) {
        if ((*part)->size < sizeof(wb_about))
            return fail(why, "one of its descriptors does not begin with WB_POLICY or its like");
        if ((*part)->size > descriptor_size((*part)->kind))
            return fail(why, "it was built for a later Warmbit, whose parts have more hooks");
        loaded_part copy;
        memcpy(memset(&copy, 0, sizeof copy), *part, (*part)->size);
        if (!add_part(list, &copy, why))
            return false;
    }
    return true;
}

static bool add_first_interface_parts(part_list *list, const wb_plugin *plugin, failure *why)
{
    if (plugin->abi != WB_PLUGIN_ABI)
        return fail(why,
                    "it was built for plug-in ABI version %u, and this Warmbit has version %d; rebuild it",
                    plugin->abi, WB_PLUGIN_ABI);
    for (const wb_part *const *part = plugin->parts; part && *part; part++) {
        const loaded_part adapter = first_interface_adapter(*part);
        if (!add_part(list, &adapter, why))
            return false;
    }
    return true;
}

static bool add_plugin(part_list *list, void *library, failure *why)
{
    if (!library)
        return fail(why, "%s", dlerror());
    const wb_part_list *const second = dlsym(library, "warmbit_parts");
    const wb_plugin *const first = dlsym(library, "warmbit_plugin");
    if (!first && !second)
        return fail(why, "it is not a Warmbit plug-in; it needs a WB_PARTS(...) line");
    return (!first || add_first_interface_parts(list, first, why)) &&
           (!second || add_parts(list, second, why));
}

void *open_plugin_library(const char *library, const char *known_as)
{
    culprit_begin_loading(known_as);
    void *const handle = dlopen(library, RTLD_NOW | RTLD_LOCAL);
    culprit_end_loading();
    return handle;
}

static bool add_library(part_list *list, const char *path, failure *why)
{
    /* Without a slash, dlopen would search the system's folders and not this one. */
    char *const library = is_source_name(path) ? build_plain_plugin(path, why)
                                               : format_text("%s%s", strchr(path, '/') ? "" : "./", path);
    if (!library)
        return false;
    culprit_begin_loading(path);
    const bool added = add_plugin(list, dlopen(library, RTLD_NOW | RTLD_LOCAL), why);
    culprit_end_loading();
    free(library);
    return added;
}

bool parts_load_plugin(part_list *list, const char *path, failure *why)
{
    return (is_module_source(path) ? module_add(list, path, why) : add_library(list, path, why)) ||
           fail_at(why, "cannot load the plug-in %s", path);
}
