/* One simulated machine: its core, memory and predictors, with all that they count. */
#ifndef MODEL_MACHINE_H
#define MODEL_MACHINE_H

#include "model/branch/branch_unit.h"
#include "model/config/shape.h"
#include "model/core/stall_sites.h"
#include "source/source.h"

typedef struct hierarchy hierarchy;
typedef struct machine machine;

/* Its SRAMs go into `bank`. NULL on failure. It shares the predictors of one of the `peers`, machines that
 * will see the same stretches, if they are the same. */
machine *machine_new(const machine_config *config, wb_bank *bank, machine *const *peers, size_t peer_count,
                     failure *why);
/* The same for a further core, which shares the LLC and memory of `first` and must be freed before it. */
machine *machine_new_beside(const machine *first, const machine_config *config, wb_bank *bank,
                            machine *const *peers, size_t peer_count, failure *why);
void machine_free(machine *model);
/* Whether machine_new would succeed. */
bool machine_check(const machine_config *config, failure *why);

/* How a stretch is measured. */
typedef struct measuring {
    double weight;                 /* 0 if it is not */
    double *block_cycles;          /* Unless NULL, gains each block's time, in proportion to the weight */
    stall_site_table *stall_sites; /* One for each stall_site_kind, with `block_cycles` */
} measuring;

/* NULL if it uses another machine's. */
branch_unit *machine_predictors(machine *model);
hierarchy *machine_memory(machine *model);

/* Comes before machine_simulate, for a machine with predictors of its own, and serves those that share them
 * too. Returns each block's `redirect`. */
const uint8_t *machine_predict(machine *model, const stretch *code, const block_table *table,
                               bool counts_cold);
void machine_simulate(machine *model, const stretch *code, const block_table *table, measuring how);
/* Whether what its caches hold depends on time: by a part's own word, or since a prefetcher has had most of
 * its requests dropped in detail. Once it does, it is best warmed by machine_warm_with_clock. */
bool machine_needs_clock(const machine *model);
void machine_warm_with_clock(machine *model, const stretch *code, const block_table *table);
/* Of the last instruction's commit, and of its dispatch. */
uint64_t machine_cycle(const machine *model);
uint64_t machine_dispatch_cycle(const machine *model);
void machine_warm_op_cache(machine *model, const uint32_t *ids, size_t count, uint64_t space,
                           const block_table *table);

/* Cools or trusts the SRAMs of the structures from `first` to `last`. */
void machine_mark_srams(machine *model, structure first, structure last, void (*mark)(wb_sram *));

/* Its counters and parts. */
const inventory *machine_inventory(const machine *model);
/* There are inventory_counter_count of them. */
void machine_read_counters(const machine *model, uint64_t *counters);
/* False once a part has given an impossible answer. */
bool machine_is_sound(const machine *model, failure *why);

#endif
