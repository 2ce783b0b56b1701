/* A configuration's modules: the real ones where they can be found, and else the parts that stand for them.
 */
#include "model/building/store.h"
#include "model/champsim/module.h"
#include "model/champsim/tree.h"
#include "model/config/champsim/import.h"

#include <stdlib.h>
#include <string.h>
#include <strings.h>

typedef struct module_twin {
    wb_kind kind;
    bool is_alike;
    const char *name, *part;
    const char *settings; /* Each follows the level's name, or "branch" */
} module_twin;

static const module_twin twins[] = {
    {WB_KIND_POLICY, true, "lru", "lru", ""},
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

static const struct {
    const char *theirs, *ours, *initial, *folder;
} module_keys[PART_KINDS] = {
    [WB_KIND_POLICY] = {"replacement", "replacement", "lru", "replacement"},
    [WB_KIND_PREFETCHER] = {"prefetcher", "prefetcher", "no", "prefetcher"},
    [WB_KIND_PREDICTOR] = {"branch_predictor", "predictor", "hashed_perceptron", "branch"},
    [WB_KIND_BTB] = {"btb", "btb", "basic_btb", "btb"},
};

/* Any other module is taken for the part of its name. */
static module_twin twin_of(wb_kind kind, const char *name)
{
    for (const module_twin *twin = twins; twin < twins + COUNT_OF(twins); twin++)
        if (twin->kind == kind && !strcasecmp(twin->name, name))
            return *twin;
    return (module_twin){.kind = kind, .name = name, .part = name, .settings = ""};
}

static bool has_twin(wb_kind kind, const char *name)
{
    bool found = false;
    for (const module_twin *twin = twins; twin < twins + COUNT_OF(twins); twin++)
        found |= twin->kind == kind && !strcasecmp(twin->name, name);
    return found;
}

/* A module is a name, a path, or an object with a path. ChampSim joins the lists of all layers. */
static json_t *take_modules(key_set from, const char *key)
{
    json_t *const modules = json_array(), *const first = take_value(from, key), *layer;
    if (first && !json_is_array(first))
        push(modules, json_incref(first));
    size_t index;
    json_array_foreach(from.layers, index, layer)
    {
        if (json_is_array(first) && json_array_extend(modules, json_object_get(layer, key)) == 0)
            document_take(from.file, layer, key);
    }
    return modules;
}

static const char *place_of(const json_t *module)
{
    return json_is_object(module) ? text_at(module, "path") : text_of(module);
}

/* The last word of its path, to be freed. */
static char *name_of(const json_t *module)
{
    const char *const place = place_of(module);
    size_t end = strlen(place);
    while (end && (place[end - 1] == '/' || (end > 1 && !strncmp(place + end - 2, "/.", 2))))
        end--;
    size_t start = end;
    while (start && place[start - 1] != '/')
        start--;
    return must_have(strndup(place + start, end - start));
}

static void choose(import *into, const char *origin, const char *prefix, module_twin twin)
{
    char *const part_key = format_text("%s.%s", prefix, module_keys[twin.kind].ours);
    import_text(into, origin, part_key, twin.part);
    free(part_key);
    text_list settings = split_text(twin.settings, ' ');
    for (size_t i = 0; i < settings.count && *twin.settings; i++) {
        char *value = settings.items[i];
        char *const key = format_text("%s.%s", prefix, strsep(&value, "="));
        import_text(into, origin, key, value);
        free(key);
    }
    text_list_free(&settings);
}

/* Its folder, in the file's tree or beside the file. NULL if there is none. */
static char *find_module(const import *into, wb_kind kind, const char *place)
{
    if (!into->path || !*place)
        return NULL;
    char *const beside = must_have(strndup(into->path, (size_t)(strrchr(into->path, '/') - into->path)));
    char *const tree = tree_around(beside);
    text_list candidates = {0};
    if (*place == '/')
        text_list_add(&candidates, copy_text(place));
    if (tree)
        text_list_add(&candidates, format_text("%s/%s/%s", tree, module_keys[kind].folder, place));
    if (tree && strchr(place, '/'))
        text_list_add(&candidates, format_text("%s/%s", tree, place));
    if (strchr(place, '/'))
        text_list_add(&candidates, format_text("%s/%s", beside, place));
    char *found = NULL;
    for (size_t i = 0; i < candidates.count && !found; i++)
        found = is_folder(candidates.items[i]) ? realpath(candidates.items[i], NULL) : NULL;
    text_list_free(&candidates);
    free(tree);
    free(beside);
    return found;
}

/* Whether the choice is made. One that cannot be built for want of a tool is left to its twin, if it has one.
 */
static bool choose_real(import *into, const char *origin, const char *prefix, module_twin twin,
                        const char *place)
{
    const wb_about *const loaded = parts_look_up(into->parts, twin.kind, twin.name);
    const char *const given = loaded && !strchr(place, '/') ? module_path(loaded) : NULL;
    char *const folder = given ? copy_text(given) : find_module(into, twin.kind, place);
    failure problem;
    bool is_chosen = folder && into->file.good;
    if (is_chosen && module_is_idle(folder)) {
        choose(into, origin, prefix, twin_of(twin.kind, "no"));
    } else if (is_chosen && module_load(folder, &problem)) {
        choose(into, origin, prefix,
               (module_twin){twin.kind, .part = given ? twin.name : folder, .settings = ""});
        import_note(into, REAL, "%s %s (from %s)", origin, twin.name, folder);
    } else if (is_chosen && problem.status == EXIT_NOT_FOUND && has_twin(twin.kind, twin.name)) {
        import_note(into, APPROXIMATED, "%s (not built, since %s)", folder, problem.text);
        is_chosen = false;
    } else if (is_chosen) {
        document_refuse(&into->file, "%s: cannot load the module %s: %s", origin, folder, problem.text);
    }
    free(folder);
    return is_chosen;
}

void import_module_keys(import *into, key_set from, structure which)
{
    static const char *const types[] = {"LOAD", "RFO", "PREFETCH", "WRITE"};
    cache_config *const made = &into->config->caches[which];
    if (!module_path(made->prefetcher))
        return;
    const json_t *const is_virtual = take_value(from, "virtual_prefetch"), *const heard = take_value(
                                                                               from, "prefetch_activate");
    made->virtual_prefetch = json_is_true(is_virtual) || json_number_value(is_virtual) != 0;
    char *const words = heard ? must_have(json_dumps(heard, JSON_ENCODE_ANY)) : copy_text("LOAD,PREFETCH");
    made->prefetch_activate = 0;
    for (size_t i = 0; i < COUNT_OF(types); i++)
        made->prefetch_activate |= (uint32_t)(strstr(words, types[i]) != NULL) << i;
    if (strstr(words, "TRANSLATION") || (which >= L2 && strstr(words, "WRITE")))
        import_note(into, APPROXIMATED, "%s.prefetch_activate (without write-backs and page walks)",
                    from.name);
    free(words);
}

void import_module(import *into, key_set from, wb_kind kind, const char *prefix)
{
    char *const origin = format_text("%s%s%s", from.name, *from.name ? "." : "", module_keys[kind].theirs);
    json_t *const modules = take_modules(from, module_keys[kind].theirs);
    const size_t count = json_array_size(modules);
    const json_t *const last = json_array_get(modules, count - 1);
    char *const name = last ? name_of(last) : copy_text(module_keys[kind].initial);
    if (!*name)
        document_refuse(&into->file,
                        "%s must be a module's name or path, an object with a path, or a list of those",
                        origin);
    if (json_is_object(last))
        document_take(&into->file, last, "path");
    const module_twin twin = twin_of(kind, name);
    if (count > 1)
        import_note(into, APPROXIMATED, "%s (as the last of its %zu modules alone)", origin, count);
    /* A default that a part equals is not worth a build. */
    if ((!last && twin.is_alike) || !choose_real(into, origin, prefix, twin, last ? place_of(last) : name)) {
        if (!twin.is_alike)
            import_note(into, APPROXIMATED, "%s %s (as %s%s)", origin, name,
                        twin.part == name ? "the part " : "", twin.part);
        choose(into, origin, prefix, twin);
    }
    free(name);
    json_decref(modules);
    free(origin);
}
