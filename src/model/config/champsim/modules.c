/* The parts that stand for ChampSim's modules. */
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
    const char *theirs, *ours, *initial;
} module_keys[PART_KINDS] = {
    [WB_KIND_POLICY] = {"replacement", "replacement", "lru"},
    [WB_KIND_PREFETCHER] = {"prefetcher", "prefetcher", "no"},
    [WB_KIND_PREDICTOR] = {"branch_predictor", "predictor", "hashed_perceptron"},
    [WB_KIND_BTB] = {"btb", "btb", "basic_btb"},
};

/* Any other module is taken for the part of its name. */
static module_twin twin_of(wb_kind kind, const char *name)
{
    for (const module_twin *twin = twins; twin < twins + COUNT_OF(twins); twin++)
        if (twin->kind == kind && !strcasecmp(twin->name, name))
            return *twin;
    return (module_twin){.kind = kind, .name = name, .part = name, .settings = ""};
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

/* The last word of its path, to be freed. */
static char *name_of(const json_t *module)
{
    const char *const place = json_is_object(module) ? text_at(module, "path") : text_of(module);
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
    if (!twin.is_alike)
        import_note(into, APPROXIMATED, "%s %s (as %s%s)", origin, name, twin.part == name ? "the part " : "",
                    twin.part);
    choose(into, origin, prefix, twin);
    free(name);
    json_decref(modules);
    free(origin);
}
