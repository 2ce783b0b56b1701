/* A machine's parameters. */
#ifndef MODEL_CONFIG_H
#define MODEL_CONFIG_H

#include "model/counters.h"
#include "model/parts.h"

typedef enum port_kind {
    PORT_ALU,
    PORT_MULTIPLY,
    PORT_FP_ADD,
    PORT_FP_MULTIPLY,
    PORT_LOAD,
    PORT_STORE,
    PORT_COUNT
} port_kind;

typedef struct cache_config {
    uint32_t size, ways, line, latency, mshrs, degree;
    const wb_part *replacement, *prefetcher;
} cache_config;

typedef struct table_config {
    uint32_t entries, ways;
} table_config;

typedef struct machine_config {
    uint32_t fetch_width, dispatch_width, commit_width;
    uint32_t fetch_queue, rob, load_queue, store_queue;
    uint32_t mispredict_penalty, forward_latency, string_bytes;
    uint32_t ports[PORT_COUNT];
    uint32_t latencies[OP_COUNT];
    cache_config caches[CACHE_LEVELS];
    table_config itlb, dtlb, stlb, btb;
    uint32_t stlb_latency, page, walk_latency;
    uint32_t memory_latency, memory_bandwidth;
    const wb_part *predictor, *component;
    uint32_t predictor_entries, history, local_histories;
    uint32_t indirect_entries, return_stack, btb_miss_penalty;
} machine_config;

typedef enum parameter_kind {
    PARAMETER_NUMBER,
    PARAMETER_BYTES,
    PARAMETER_REPLACEMENT,
    PARAMETER_PREDICTOR,
    PARAMETER_PREFETCHER
} parameter_kind;

typedef struct parameter {
    const char *key;
    size_t offset;
    parameter_kind kind;
    bool power_of_two;
    uint32_t least, most;
    const char *initial; /* The value in the `modern` preset */
    const char *help;
} parameter;

extern const parameter parameters[];
extern const size_t parameter_count;

machine_config config_initial(const part_list *parts);
/* NULL on failure. */
const parameter *parameter_find(const char *key, failure *why);
bool config_set(machine_config *config, const part_list *parts, const char *key, const char *value,
                failure *why);
/* The same from "KEY=VALUE". */
bool config_assign(machine_config *config, const part_list *parts, const char *assignment, failure *why);
/* Checks what no single value shows, such as the geometry of a cache. */
bool config_check(const machine_config *config, failure *why);

/* NULL for a parameter that is a number. */
const wb_part *parameter_part(const parameter *which, const machine_config *config);
uint32_t parameter_number(const parameter *which, const machine_config *config);
bool config_has(const machine_config *config, structure which);
structure config_last_level(const machine_config *config);
/* The most cycles that one more miss adds: the latency of whatever serves it, with no overlap. */
uint32_t config_miss_cost(const machine_config *config, structure which);

#endif
