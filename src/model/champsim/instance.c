#include "model/champsim/instance.h"

#include "model/building/store.h"
#include "model/champsim/adapter/setup.h"
#include "model/champsim/log.h"
#include "model/parts/loader.h"
#include "model/parts/setup.h"

#include <dlfcn.h>
#include <errno.h>
#include <pthread.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

typedef struct instance {
    module_hooks hooks; /* The copy's. They keep their state in its globals */
    char label[96];
    failure problem;
} instance;

const module_part *instance_variant(const module_part *part, structure where)
{
    while (part && part->traits.is_for_one_level && part->traits.level != where)
        part = part->for_other_level;
    return part;
}

/* The loader gives a file that it knows the same globals again. A copy is never unloaded, since its code may
 * be called until the process ends. */
static void *load_copy(const module_part *part, const char *library, unsigned number, failure *why)
{
    size_t size;
    char *const bytes = read_bytes(library, &size);
    char *const folder = format_text("%.*s/work-XXXXXX", (int)(strrchr(library, '/') - library), library);
    void *handle = NULL;
    if (bytes && mkdtemp(folder)) {
        char *const path = format_text("%s/%u/%s.so", folder, number, part->sources.name);
        if (write_bytes(path, bytes, size, why) && !(handle = open_plugin_library(path, part->sources.path)))
            failure_set(why, EXIT_WARMBIT_FAILED, "%s", dlerror());
        remove_tree(folder);
        free(path);
    } else {
        failure_set(why, EXIT_WARMBIT_FAILED, "cannot copy %s: %s", library, strerror(errno));
    }
    free(folder);
    free(bytes);
    return handle;
}

static module_setup setup_of(const module_part *part, const machine_config *config, structure where,
                             const instance *own)
{
    static const char *const names[CACHE_LEVELS] = {
        [L1I] = "L1I", [L1D] = "L1D", [L2] = "L2C", [LLC] = "LLC"};
    module_setup setup = {
        .print = module_log_line, .label = own->label, .cache_name = "", .kind = part->traits.kind};
    if (where > LLC)
        return setup;
    const cache_config *const level = &config->caches[where];
    setup.cache_name = names[where];
    setup.misses_fills = part->traits.misses_fills;
    setup.is_for_code = where == L1I;
    setup.is_virtual = where == L1I || level->virtual_prefetch || part->traits.has_virtual_l1d;
    setup.activating_types = level->prefetch_activate;
    setup.latency = level->latency;
    setup.queue = glue_queue_size(config, where);
    return setup;
}

static bool start(instance *own, const module_part *part, const wb_context *context)
{
    static unsigned copies;
    const part_host *const host = context->host;
    const structure where = host->record.owner;
    const unsigned number = ++copies;
    snprintf(own->label, sizeof own->label, "%s %s %u", structure_names[where], part->about.name, number);
    char *const library = glue_build(&part->sources, &part->traits,
                                     (placement){host->config, where, context->cores}, &own->problem);
    void *const handle = library ? load_copy(part, library, number, &own->problem) : NULL;
    free(library);
    if (!handle)
        return fail_at(&own->problem, "cannot be loaded");
    module_entry *entry;
    *(void **)&entry = dlsym(handle, "warmbit_module");
    const module_setup setup = setup_of(part, host->config, where, own);
    const char *const refusal = entry(&setup, context, &own->hooks);
    context->declare_own_table(context, 0);
    return !refusal || fail(&own->problem, "%s", refusal);
}

static const char *init(void *state, const wb_context *context)
{
    instance *const own = state;
    const part_host *const host = context->host;
    const module_part *const first = (const module_part *)host->record.part, *const part = instance_variant(
                                                                                 first, host->record.owner);
    if (!part)
        failure_set(&own->problem, EXIT_WARMBIT_FAILED, "is written for %s; load this level's file as well",
                    structure_names[first->traits.level]);
    /* Builds and loaded files are listed for the whole process. */
    static pthread_mutex_t lock = PTHREAD_MUTEX_INITIALIZER;
    pthread_mutex_lock(&lock);
    const bool has_started = part && start(own, part, context);
    pthread_mutex_unlock(&lock);
    return has_started ? NULL : own->problem.text;
}

#define HOOKS (((const instance *)state)->hooks)

static void teardown(void *state)
{
    HOOKS.end();
}

static void hit(void *state, const wb_cache_access *access, uint32_t way)
{
    HOOKS.hit(access, way);
}

static uint32_t victim(void *state, const wb_cache_access *access)
{
    return HOOKS.victim(access);
}

static void evict(void *state, const wb_eviction *eviction)
{
    HOOKS.evict(eviction);
}

static void fill(void *state, const wb_cache_access *access, uint32_t way)
{
    HOOKS.fill(access, way);
}

static void observe(void *state, const wb_cache_access *access, const wb_prefetch_port *port)
{
    HOOKS.access(access, port);
}

static void arrive(void *state, const wb_arrival *arrival, const wb_prefetch_port *port)
{
    HOOKS.arrive(arrival, port);
}

static bool tick(void *state, const wb_prefetch_port *port)
{
    HOOKS.tick(port);
    return true;
}

static void see_branch(void *state, const wb_branch *branch, bool is_foreseen, const wb_prefetch_port *port)
{
    HOOKS.see_branch(branch, is_foreseen, port);
}

static bool predict_direction(void *state, const wb_branch *branch)
{
    return HOOKS.predict(branch);
}

static uint64_t predict_target(void *state, const wb_branch *branch)
{
    return HOOKS.predict(branch);
}

static void update(void *state, const wb_branch *branch)
{
    HOOKS.update(branch);
}

static bool insists(void *state)
{
    return HOOKS.insists();
}

static void pass(void *state, const uint64_t *pcs, uint32_t count)
{
    HOOKS.pass(pcs, count);
}

void instance_describe(module_part *part)
{
    const module_traits *const traits = &part->traits;
    wb_about about = {.kind = traits->kind,
                      .name = part->sources.name,
                      .state_size = sizeof(instance),
                      .init = init,
                      .teardown = teardown};
    if (traits->kind == WB_KIND_POLICY) {
        about.size = sizeof(wb_policy);
        part->policy = (wb_policy){about, .hit = hit, .victim = victim, .evict = evict, .fill = fill};
    } else if (traits->kind == WB_KIND_PREFETCHER) {
        about.size = sizeof(wb_prefetcher);
        part->prefetcher = (wb_prefetcher){about, .access = observe, .evict = evict, .arrive = arrive};
        for (const module_part *one = part; one; one = one->for_other_level) {
            part->prefetcher.tick = one->traits.ticks ? tick : part->prefetcher.tick;
            part->prefetcher.branch = one->traits.follows_branches ? see_branch : part->prefetcher.branch;
        }
    } else if (traits->kind == WB_KIND_PREDICTOR) {
        about.size = sizeof(wb_predictor);
        part->predictor.plain = (wb_predictor){about, predict_direction, update,
                                               .pass = traits->sees_every_instruction ? pass : NULL};
    } else {
        about.size = sizeof(wb_target_predictor);
        part->targets = (wb_target_predictor){about,
                                              predict_target,
                                              update,
                                              .pass = traits->sees_every_instruction ? pass : NULL,
                                              .predicts_all_kinds = true,
                                              .insists = insists};
    }
}
