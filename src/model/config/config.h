/* A machine's parameters. */
#ifndef MODEL_CONFIG_CONFIG_H
#define MODEL_CONFIG_CONFIG_H

#include "model/counters.h"
#include "model/parts/parts.h"

typedef enum port_kind {
    PORT_ALU,
    PORT_MULTIPLY,
    PORT_FP_ADD,
    PORT_FP_MULTIPLY,
    PORT_LOAD,
    PORT_STORE,
    PORT_COUNT
} port_kind;

/* The values of the parameters that are words, in the order of their choices in parameters.c */
typedef enum micro_op_table { TABLE_CLASSES, TABLE_SKYLAKE, TABLE_GOLDEN_COVE, TABLE_ZEN4 } micro_op_table;
typedef enum stack_engine { STACK_IDEAL, STACK_SYNCHRONISED, STACK_NONE } stack_engine;
typedef enum inclusion { INCLUSION_NONE, INCLUSIVE, EXCLUSIVE } inclusion;
typedef enum addressing { ADDRESSES_VIRTUAL, ADDRESSES_PHYSICAL } addressing;

typedef enum scheduler_kind {
    SCHEDULER_MAIN,
    SCHEDULER_VECTOR,
    SCHEDULER_LOAD,
    SCHEDULER_STORE,
    SCHEDULER_COUNT
} scheduler_kind;
typedef enum register_kind { REGISTERS_INTEGER, REGISTERS_VECTOR, REGISTER_KINDS } register_kind;
enum { ARCHITECTURAL_REGISTERS = 16 }; /* Of each kind */

/* Every value is a uint32_t or a part, so that one table can set them all. A bandwidth is in millionths of a
 * byte per cycle. */

typedef struct cache_config {
    uint32_t size, ways, line, latency, mshrs, bandwidth, inclusion, is_perfect;
    uint32_t degree, prefetch_queue, prefetch_boundary;
    uint32_t virtual_prefetch, prefetch_activate;
    const wb_about *replacement, *prefetcher;
} cache_config;

typedef struct table_config {
    uint32_t entries, ways, is_perfect;
} table_config;

typedef struct dram_config {
    uint32_t channels, banks, row, interleave;
    uint32_t cas, activate, precharge, refresh, refresh_interval;
} dram_config;

/* A value for one of a part's own parameters. */
typedef struct part_setting {
    structure where;
    uint32_t value;
    const wb_parameter *parameter;
} part_setting;

enum { MOST_PART_SETTINGS = 128, LONGEST_NAME = 40 };

typedef struct machine_config {
    uint32_t core_count, llc_per_core;
    uint32_t fetch_width, dispatch_width, commit_width, issue_width;
    uint32_t fetch_queue, rob, load_queue, store_queue;
    uint32_t mispredict_penalty, forward_latency, string_bytes;
    uint32_t micro_ops, fetch_ahead, decode_width, fetch_bytes, decode_latency;
    uint32_t macro_fusion, micro_fusion, move_elimination, idiom_elimination, stack_engine;
    uint32_t schedulers[SCHEDULER_COUNT], registers[REGISTER_KINDS];
    table_config op_cache;
    uint32_t op_cache_width, op_cache_window;
    uint32_t ports[PORT_COUNT];
    uint32_t latencies[OP_COUNT];
    uint32_t divide_interval, fp_divide_interval;
    cache_config caches[CACHE_LEVELS];
    table_config itlb, dtlb, stlb, walk_cache, btb;
    uint32_t stlb_latency, page, addresses, walk_latency, walk_levels, champsim_walks, walkers, fault_latency;
    uint32_t memory_latency, memory_bandwidth;
    dram_config dram;
    const wb_about *predictor, *component, *btb_part, *indirect;
    uint32_t predictor_entries, history, local_histories;
    uint32_t indirect_entries, return_stack, btb_miss_penalty;
    size_t setting_count;
    part_setting settings[MOST_PART_SETTINGS];
} machine_config;

machine_config config_initial(const part_list *parts);
/* The key as Warmbit spells it, to be freed. NULL if there is none. */
char *config_key(const part_list *parts, const char *key, failure *why);
bool config_set(machine_config *config, const part_list *parts, const char *key, const char *value,
                failure *why);
/* The same from "KEY=VALUE". */
bool config_assign(machine_config *config, const part_list *parts, const char *assignment, failure *why);
/* The same for many, with spaces between them. */
bool config_assign_all(machine_config *config, const part_list *parts, const char *assignments, failure *why);

/* NULL if the part has none of this name. */
const wb_parameter *part_parameter(const wb_about *part, const char *name);
uint32_t config_part_value(const machine_config *config, structure where, const wb_parameter *declared);

/* One parameter with its value. */
typedef struct config_entry {
    char *key;
    const char *word; /* NULL if the value is a number */
    double number;
    bool is_bytes;
    const wb_about *part;       /* If the value is one */
    const char *const *choices; /* If it is another word; ends with NULL */
    const char *help;
} config_entry;

typedef struct config_entries {
    config_entry *items;
    size_t count, capacity;
} config_entries;

/* Every parameter, section by section. Those of the parts in use follow their part. */
config_entries config_list(const machine_config *config);
/* NULL if the list has no such key. */
const config_entry *config_entry_of(const config_entries *list, const char *key);
void config_entries_release(config_entries *list);
bool config_uses_key(const machine_config *config, const char *key);

typedef enum config_difference { SAME_MACHINE, OTHER_VALUES, OTHER_PARTS } config_difference;
/* Among the keys that begin with `prefix`. */
config_difference config_compare(const machine_config *one, const machine_config *other, const char *prefix);

#endif
