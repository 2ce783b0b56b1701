/* One simulated machine, as the run loop sees it. */
#ifndef MODEL_MACHINE_H
#define MODEL_MACHINE_H

#include "model/config/shape.h"
#include "model/core/stall_sites.h"
#include "model/inventory.h"
#include "source/source.h"

typedef struct machine machine;

/* Its SRAMs go into `bank`. NULL on failure. It shares the predictors of one of the `peers`, machines that
 * will see the same stretches, if they are the same. */
machine *machine_new(const machine_config *config, wb_bank *bank, machine *const *peers, size_t peer_count,
                     failure *why);
void machine_free(machine *model);
/* Whether any of its caches has a part that may look at who made an access. */
bool machine_uses_origins(const machine_config *config);
/* Whether machine_new would succeed. */
bool machine_check(const machine_config *config, failure *why);

/* How a stretch is measured. */
typedef struct measuring {
    double weight;                 /* 0 if it is not */
    double *block_cycles;          /* Unless NULL, gains each block's time, in proportion to the weight */
    stall_site_table *stall_sites; /* One for each stall_site_kind, with `block_cycles` */
} measuring;

/* Only a machine that owns its predictors may run them, which serves those that share them too. */
bool machine_owns_predictors(const machine *model);
/* Comes before machine_simulate. `weight` is as in `measuring`. */
void machine_predict(machine *model, const stretch *code, const block_table *table, double weight);
void machine_warm_branches(machine *model, const uint32_t *ids, size_t count, const block_table *table);
/* For branches that more will follow; see branch_unit_skim. */
void machine_skim_branches(machine *model, const uint32_t *ids, size_t count, const block_table *table);
/* Blocks have gone by unseen, so the next one does not tell where the last branch went. */
void machine_lose_track(machine *model);

void machine_simulate(machine *model, const stretch *code, const block_table *table, measuring how);
void machine_warm_memory(machine *model, const stretch *code, const block_table *table);
/* See hierarchy_replay. */
void machine_replay(machine *model, const uint64_t *references, const uint64_t *pcs, size_t count,
                    uint64_t age);
/* The replay has covered everything that was skipped, so what it did not touch is up to date as well. */
void machine_trust_memory(machine *model);

/* For a machine that owns them. */
void machine_cool_predictors(machine *model);

/* Its counters and parts. */
const inventory *machine_inventory(const machine *model);
/* There are inventory_counter_count of them. */
void machine_read_counters(const machine *model, uint64_t *counters);
/* False once a part has given an impossible answer. */
bool machine_is_sound(const machine *model, failure *why);

#endif
