#include "model/parts.h"

#include "base/memory.h"

#include <ctype.h>
#include <dlfcn.h>
#include <stdlib.h>
#include <string.h>

static const char *const kind_names[] = {
    [WB_REPLACEMENT] = "replacement policy",
    [WB_PREDICTOR] = "predictor",
    [WB_PREFETCHER] = "prefetcher",
};

static void add(part_list *list, const wb_part *part)
{
    list->parts = reserve(list->parts, &list->capacity, list->count + 1, sizeof(const wb_part *));
    list->parts[list->count++] = part;
}

part_list parts_built_in(void)
{
    part_list list = {0};
#define ADD_PART(name) add(&list, &part_##name);
    BUILT_IN_PARTS(ADD_PART)
    return list;
}

void parts_release(part_list *list)
{
    free(list->parts);
    *list = (part_list){0};
}

static int folded(char letter)
{
    return letter == '_' ? '-' : tolower((unsigned char)letter);
}

static const wb_part *look_up(const part_list *list, wb_part_kind kind, const char *name)
{
    for (size_t i = 0; i < list->count; i++) {
        const char *known = list->parts[i]->name, *given = name;
        while (*known && folded(*known) == folded(*given))
            known++, given++;
        if (list->parts[i]->kind == kind && !*known && !*given)
            return list->parts[i];
    }
    return NULL;
}

char *parts_names(const part_list *list, wb_part_kind kind)
{
    char *names = NULL;
    for (size_t i = 0; i < list->count; i++)
        if (list->parts[i]->kind == kind)
            append_listed(&names, list->parts[i]->name);
    return names;
}

const wb_part *parts_find(const part_list *list, wb_part_kind kind, const char *name, failure *why)
{
    const wb_part *const part = look_up(list, kind, name);
    if (!part) {
        char *const names = parts_names(list, kind);
        failure_set(why, EXIT_WARMBIT_FAILED, "there is no %s '%s'; choose from %s", kind_names[kind], name,
                    names);
        free(names);
    }
    return part;
}

static bool check_part(const part_list *list, const wb_part *part, failure *why)
{
    if ((unsigned)part->kind >= COUNT_OF(kind_names) || !part->name || !*part->name)
        return fail(why, "one of its parts has no name, or an unknown kind");
    for (const char *letter = part->name; *letter; letter++)
        if (!isalnum((unsigned char)*letter) && !strchr("-_.+", *letter))
            return fail(why, "the name '%s' may hold only letters, digits and - _ . +", part->name);
    if (look_up(list, part->kind, part->name))
        return fail(why, "there is a %s named '%s' already", kind_names[part->kind], part->name);
    if (part->kind == WB_REPLACEMENT && !(part->touch && part->fill && part->victim))
        return fail(why, "the policy '%s' needs touch, fill and victim functions", part->name);
    if (part->kind == WB_PREDICTOR && !part->predict)
        return fail(why, "the predictor '%s' needs a predict function", part->name);
    if (part->kind == WB_PREFETCHER && !part->observe)
        return fail(why, "the prefetcher '%s' needs an observe function", part->name);
    return true;
}

static bool add_plugin(part_list *list, void *library, failure *why)
{
    if (!library)
        return fail(why, "%s", dlerror());
    const wb_plugin *const plugin = dlsym(library, "warmbit_plugin");
    if (!plugin)
        return fail(why, "it is not a Warmbit plug-in; it needs a WB_PLUGIN(...) line");
    if (plugin->abi != WB_PLUGIN_ABI)
        return fail(why,
                    "it was built for plug-in ABI version %u, and this Warmbit has version %d; rebuild it",
                    plugin->abi, WB_PLUGIN_ABI);
    for (const wb_part *const *part = plugin->parts; part && *part; part++) {
        if (!check_part(list, *part, why))
            return false;
        add(list, *part);
    }
    return true;
}

bool parts_load_plugin(part_list *list, const char *path, failure *why)
{
    /* Without a slash, dlopen would search the system's folders and not this one. */
    char *const explicit_path = format_text("%s%s", strchr(path, '/') ? "" : "./", path);
    const bool added = add_plugin(list, dlopen(explicit_path, RTLD_NOW | RTLD_LOCAL), why);
    free(explicit_path);
    return added || fail_at(why, "cannot load the plug-in %s", path);
}
