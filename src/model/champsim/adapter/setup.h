/* What passes between Warmbit and a loaded copy of a module. Both are built from this one file. */
#ifndef MODEL_CHAMPSIM_ADAPTER_SETUP_H
#define MODEL_CHAMPSIM_ADAPTER_SETUP_H

#include <warmbit/plugin.h>

typedef struct module_setup {
    void (*print)(const char *label, const char *line);
    const char *label, *cache_name;
    wb_kind kind;
    bool is_for_code, is_virtual, misses_fills;
    uint32_t activating_types; /* A bit for each of ChampSim's types of access */
    uint32_t latency, queue;
} module_setup;

/* Those of its kind of part, without their state. */
typedef struct module_hooks {
    void (*end)(void);
    void (*evict)(const wb_eviction *eviction);

    void (*hit)(const wb_cache_access *access, uint32_t way);
    uint32_t (*victim)(const wb_cache_access *access);
    void (*fill)(const wb_cache_access *access, uint32_t way);

    void (*access)(const wb_cache_access *access, const wb_prefetch_port *port);
    void (*arrive)(const wb_arrival *arrival, const wb_prefetch_port *port);
    void (*tick)(const wb_prefetch_port *port);
    void (*see_branch)(const wb_branch *branch, bool is_foreseen, const wb_prefetch_port *port);

    uint64_t (*predict)(const wb_branch *branch);
    void (*update)(const wb_branch *branch);
    bool (*insists)(void);
    void (*pass)(const uint64_t *pcs, uint32_t count);
} module_hooks;

/* The library's `warmbit_module`. Returns NULL, or why the module does not fit. */
typedef const char *module_entry(const module_setup *setup, const wb_context *context, module_hooks *hooks);

#endif
