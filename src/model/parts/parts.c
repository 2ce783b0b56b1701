#include "model/parts/parts.h"

#include "base/memory.h"

#include <ctype.h>
#include <stdlib.h>

const char *const part_kind_names[PART_KINDS] = {
    [WB_KIND_POLICY] = "replacement policy",   [WB_KIND_PREDICTOR] = "predictor",
    [WB_KIND_PREFETCHER] = "prefetcher",       [WB_KIND_BTB] = "BTB",
    [WB_KIND_INDIRECT] = "indirect predictor",
};

/* These have no hooks. The model knows them by their addresses, and does their work in place. */
const wb_policy part_lru = {.about = {WB_POLICY, .name = "lru"}, .ignores_pc = true};
const wb_prefetcher part_none = {.about = {WB_CACHE_PREFETCHER, .name = "none"}, .ignores_pc = true};
const wb_target_predictor part_lru_btb = {.about = {WB_BTB, .name = "lru"}};
const wb_target_predictor part_perfect_btb = {.about = {WB_BTB, .name = "perfect"}};
const wb_target_predictor part_path = {.about = {WB_INDIRECT_PREDICTOR, .name = "path"}};

void parts_add(part_list *list, const wb_about *part)
{
    list->parts = reserve(list->parts, &list->capacity, list->count + 1, sizeof(const wb_about *));
    list->parts[list->count++] = part;
}

part_list parts_built_in(void)
{
    part_list list = {0};
#define ADD_PART(type, name) parts_add(&list, (const wb_about *)&part_##name);
    BUILT_IN_PARTS(ADD_PART)
    return list;
}

bool part_is_built_in(const wb_about *part)
{
#define IS_PART(type, name) || part == (const wb_about *)&part_##name
    return false BUILT_IN_PARTS(IS_PART);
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

bool same_name(const char *one, const char *other)
{
    while (*one && folded(*one) == folded(*other))
        one++, other++;
    return !*one && !*other;
}

const wb_about *parts_look_up(const part_list *list, wb_kind kind, const char *name)
{
    /* From the end, since a plug-in may have had a name before a built-in part took it. */
    for (size_t i = list->count; i-- > 0;)
        if (list->parts[i]->kind == kind && same_name(list->parts[i]->name, name))
            return list->parts[i];
    return NULL;
}

char *parts_names(const part_list *list, wb_kind kind)
{
    char *names = NULL;
    for (size_t i = 0; i < list->count; i++)
        if (parts_look_up(list, kind, list->parts[i]->name) == list->parts[i])
            append_listed(&names, list->parts[i]->name);
    return names;
}

const wb_about *parts_find(const part_list *list, wb_kind kind, const char *name, failure *why)
{
    const wb_about *const part = parts_look_up(list, kind, name);
    if (!part) {
        char *const names = parts_names(list, kind);
        failure_set(why, EXIT_WARMBIT_FAILED, "there is no %s '%s'; choose from %s", part_kind_names[kind],
                    name, names);
        free(names);
    }
    return part;
}
