#include "model/parts/first_interface.h"

#include "model/parts/setup.h"

#include <limits.h>

typedef struct adapter {
    const wb_part *part;
    void *state;
    uint32_t line;
} adapter;

/* branch.component, as such a part expects it */

typedef struct component {
    const wb_about *part;
    void *state;
} component;

static const char *init_component(void *state, const wb_setup *setup)
{
    component *const inner = state;
    const part_host *const host = ((const wb_context *)setup->host)->host;
    if (host->config->component == host->record.part)
        return "cannot be its own branch.component";
    inner->state = part_set_up_component(setup->host, &inner->part);
    return NULL;
}

static bool predict_component(void *state, uint64_t pc, bool taken)
{
    const component *const inner = state;
    return predictor_resolve(inner->part, inner->state,
                             &(wb_branch){sizeof(wb_branch), WB_CONDITIONAL, pc, 0, taken});
}

static const wb_part any_component = {.kind = WB_PREDICTOR,
                                      .name = "component",
                                      .state_size = sizeof(component),
                                      .init = init_component,
                                      .predict = predict_component};

/* Setting up */

static wb_sram *give_sram(const wb_setup *setup, const char *name, size_t entries, size_t entry_size)
{
    const wb_context *const context = setup->host;
    return context->sram(context, name, entries, entry_size, (uint32_t)(CHAR_BIT * entry_size));
}

static void *nest(const wb_setup *setup, const wb_part *part)
{
    part_host *const host = ((const wb_context *)setup->host)->host;
    void *const state = inventory_allocate(host->owned, part->state_size + 1, 1);
    const char *const problem = part->init ? part->init(state, setup) : NULL;
    if (problem)
        inventory_blame(host->owned, host->record.owner, host->record.part, "%s", problem);
    return state;
}

static const char *init(void *state, const wb_context *context)
{
    const part_host *const host = context->host;
    const wb_part *const part = ((const loaded_part *)host->record.part)->first_interface;
    const bool is_policy = part->kind == WB_REPLACEMENT;
    wb_context own = *context;
    const wb_setup setup = {context->sets,
                            context->ways,
                            is_policy ? 0 : context->degree,
                            context->entries,
                            context->local_histories,
                            context->history,
                            &any_component,
                            give_sram,
                            nest,
                            &own};
    if (context->sets & (context->sets - 1))
        return "was built for the first plug-in interface, in which the number of sets is a power of two";
    *(adapter *)state = (adapter){part, nest(&setup, part), context->line};
    return NULL;
}

/* Hooks */

static wb_access old_access(const wb_cache_access *access)
{
    const bool is_load = access->kind == WB_TRANSLATION || (access->kind == WB_STORE && access->from_above);
    return (wb_access){access->line, access->pc, access->set, is_load ? WB_LOAD : access->kind};
}

static void hit(void *state, const wb_cache_access *access, uint32_t way)
{
    const adapter *const old = state;
    const wb_access seen = old_access(access);
    if (access->kind != WB_WRITEBACK)
        old->part->touch(old->state, &seen, way);
}

static uint32_t victim(void *state, const wb_cache_access *access)
{
    const adapter *const old = state;
    const wb_access seen = old_access(access);
    const uint32_t way = old->part->victim(old->state, &seen);
    return way == WB_BYPASS ? way - 1 : way; /* It cannot ask for a bypass, so this must be an error too */
}

static void evict(void *state, const wb_eviction *eviction)
{
    const adapter *const old = state;
    const wb_access seen = eviction->cause ? old_access(eviction->cause)
                                           : (wb_access){eviction->line, 0, eviction->set, WB_WRITEBACK};
    if (old->part->invalidate)
        old->part->invalidate(old->state, &seen, eviction->way);
}

static void fill(void *state, const wb_cache_access *access, uint32_t way)
{
    const adapter *const old = state;
    const wb_access seen = old_access(access);
    old->part->fill(old->state, &seen, way);
}

static void observe(void *state, const wb_cache_access *access, const wb_prefetch_port *port)
{
    const adapter *const old = state;
    const wb_access seen = old_access(access);
    uint64_t lines[WB_MAX_PREFETCHES];
    const size_t count = old->part->observe(old->state, &seen, access->hit && !access->first_use, lines);
    for (size_t i = 0; i < count && i < WB_MAX_PREFETCHES; i++)
        if (lines[i] <= UINT64_MAX / old->line)
            port->request(port, lines[i] * old->line, WB_OWN_LEVEL);
}

static bool resolve(void *state, const wb_branch *branch)
{
    const adapter *const old = state;
    return branch->kind != WB_CONDITIONAL || old->part->predict(old->state, branch->pc, branch->taken);
}

loaded_part first_interface_adapter(const wb_part *part)
{
    loaded_part made = {.first_interface = part};
    if (part->kind == WB_REPLACEMENT)
        made.policy =
            (wb_policy){.about = {WB_POLICY}, .hit = hit, .victim = victim, .evict = evict, .fill = fill};
    else if (part->kind == WB_PREFETCHER)
        made.prefetcher = (wb_prefetcher){.about = {WB_CACHE_PREFETCHER}, .access = observe};
    else if (part->kind == WB_PREDICTOR)
        made.predictor = (oracle_predictor){{.about = {WB_DIRECTION_PREDICTOR}}, resolve};
    else
        made.about.kind = (wb_kind)PART_KINDS;
    made.about.name = part->name;
    made.about.state_size = sizeof(adapter);
    made.about.init = init;
    return made;
}

const char *first_interface_missing_hooks(const wb_part *part)
{
    if (part->kind == WB_REPLACEMENT)
        return part->touch && part->fill && part->victim ? NULL : "touch, fill and victim functions";
    if (part->kind == WB_PREDICTOR)
        return part->predict ? NULL : "a predict function";
    return part->observe ? NULL : "an observe function";
}
