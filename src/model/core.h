/* The out-of-order core. It visits each instruction once, in program order, and works out when it is
 * dispatched, issued and committed from the times of those before it. No cycle is ticked. */
#ifndef MODEL_CORE_H
#define MODEL_CORE_H

#include "model/branch_unit.h"
#include "model/hierarchy.h"
#include "model/machine.h"

/* Entries are taken in order, and each is free again at the time that it holds. */
typedef struct queue {
    uint64_t *first, *end, *next;
} queue;

/* Widths are kept by counting fetch, dispatch and commit in fine time, where each instruction takes one step.
 */
enum { FINE_BITS = 16 };

typedef struct recent_store {
    uint64_t address, end;
    uint64_t data_ready, written;
} recent_store;

enum { RECENT_STORES = 256, STORE_GRANULE = 4, STORE_GRANULES = 4096 };

typedef struct operation_timing {
    calendar *port;
    uint64_t *divider; /* When the unpipelined unit is free, if it needs one */
    uint64_t latency;
} operation_timing;

/* What changes with every instruction. It is kept apart so that it can stay in registers. */
typedef struct core_clock {
    uint64_t dispatch, commit; /* Fine times of the last instruction */
    uint64_t result;           /* The cycle of its result */
    uint64_t *rob_entry;
} core_clock;

typedef struct core {
    core_clock clock;
    machine_config config;
    uint64_t fetch_step, dispatch_step, commit_step;
    uint64_t string_line_step;
    uint64_t fetch_lead; /* How far fetch may be ahead of dispatch */
    uint64_t fetch;      /* The fine time of the next free fetch slot */
    uint64_t fetch_line;
    uint64_t blamed_until;
    uint64_t last_store_written;
    queue rob;
    queue queues[2], *store_queue; /* Loads, stores */
    operation_timing operations[OP_COUNT];
    calendar *store_port;
    uint64_t dividers[2];
    uint64_t ready[REGISTER_COUNT];
    uint64_t counters[COUNTER_COUNT];
    uint32_t store_count;
    uint8_t last_store_to[STORE_GRANULES]; /* Indices into `stores` */
    recent_store stores[RECENT_STORES];
    calendar ports[PORT_COUNT];
    hierarchy memory;
} core;

/* `cpu` must be zeroed, and must not move afterwards. */
void core_init(core *cpu, workshop *shop, const machine_config *config);
/* `redirects` has one for each block; see branch_unit_predict. */
void core_run(core *cpu, const stretch *code, const block_table *table, const uint8_t *redirects,
              measuring how);
/* The same without the shortcuts for lean caches and AVX2. */
void core_run_portable(core *cpu, const stretch *code, const block_table *table, const uint8_t *redirects,
                       measuring how);
/* Updates caches and TLBs for a stretch, without timing. */
void core_warm_memory(core *cpu, const stretch *code, const block_table *table);

#endif
