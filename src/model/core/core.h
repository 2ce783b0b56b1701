/* The out-of-order core. It visits each instruction once, in program order, and works out when it is
 * dispatched, issued and committed from the times of those before it. No cycle is ticked. */
#ifndef MODEL_CORE_CORE_H
#define MODEL_CORE_CORE_H

#include "model/branch/branch_unit.h"
#include "model/core/decode.h"
#include "model/core/resources.h"
#include "model/machine.h"
#include "model/memory/hierarchy.h"

typedef struct recent_store {
    uint64_t address, end;
    uint64_t data_ready, written;
} recent_store;

enum { RECENT_STORES = 256, STORE_GRANULE = 4, STORE_GRANULES = 4096 };

/* What changes with every instruction. It is kept apart so that it can stay in registers. */
typedef struct core_clock {
    uint64_t dispatch, commit; /* Fine times of the last instruction */
    uint64_t result;           /* The cycle of its result */
    uint64_t *rob_entry;
} core_clock;

/* A micro-op sequence, with what follows from it. Without a chip's table, a micro-op's `ports` is its
 * port_kind. */
typedef struct decoded_op_sequence {
    op_sequence made;
    uint8_t issued_ops;
    uint8_t entries[2][2]; /* That it is decoded into, by whether it loads and whether it stores */
    calendar *port;        /* Without a chip's table */
    scheduler *scheduler;  /* NULL if it is unlimited */
    uint64_t *divider;     /* When it is free, if the sequence needs one */
} decoded_op_sequence;

typedef struct core {
    core_clock clock;
    hierarchy *memory;
    uint64_t fetch_step, dispatch_step, commit_step;
    uint64_t string_line_step;
    uint64_t fetch_lead; /* How far fetch may be ahead of dispatch */
    uint64_t fetch;      /* The fine time of the next free fetch slot */
    uint64_t blamed_until;
    uint64_t last_store_written;
    uint64_t reread_latency; /* From the write of a store to the data of a load that had to wait for it */
    queue rob, load_queue, own_store_queue, *store_queue;
    calendar *store_port;
    uint64_t dividers[REGISTER_KINDS];
    uint64_t ready[REGISTER_COUNT];
    uint64_t counters[FIRST_EVENT];
    measuring how;
    uint32_t block_id, last_block_id;
    uint64_t last_branch; /* These two are of the last block, and kept only while stall sites are named */
    uint32_t store_count;
    uint8_t last_store_to[STORE_GRANULES]; /* Indices into `stores` */
    recent_store stores[RECENT_STORES];
    decoded_op_sequence classes[OP_COUNT];
    calendar ports[PORT_COUNT];

    /* A simple core has none of what follows. */
    bool is_simple;
    const chip *chip;          /* NULL without a table */
    instruction_traits heeded; /* Those that change what an instruction is cracked into */
    decoded_op_sequence forms[FORM_COUNT];
    decoders front;
    uint64_t predicted;  /* The fine time at which the last block's address was known */
    queue fetch_targets; /* Without entries unless fetch runs ahead */
    queue own_registers[REGISTER_KINDS], *registers[REGISTER_KINDS];
    scheduler *schedulers[SCHEDULER_COUNT];
    bool has_stack_offset; /* The stack engine has stepped since the stack pointer was last written */
    bool was_loaded[REGISTER_COUNT]; /* By a plain load */
    calendar issue_slots;
    port_table port_table;
    port_loads port_loads;
    machine_config config;
} core;

/* `cpu` must be zeroed, and must not move afterwards. */
void core_init(core *cpu, inventory *owned, const machine_config *config, hierarchy *memory);
/* `redirects` has one for each block; see branch_unit_predict. */
void core_run(core *cpu, const stretch *code, const block_table *table, const uint8_t *redirects,
              measuring how);
/* The same for a core that `is_simple`, in less time. */
void core_run_simple(core *cpu, const stretch *code, const block_table *table, const uint8_t *redirects,
                     measuring how);
/* Leaves the core empty at this cycle, unless it is further already. Returns the cycles that it has skipped.
 */
uint64_t core_idle_until(core *cpu, uint64_t cycle);
/* Fills the op cache with these blocks, without timing. */
void core_warm_op_cache(core *cpu, const uint32_t *ids, size_t count, uint64_t space,
                        const block_table *table);

#endif
