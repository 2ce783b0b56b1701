/* Everything that predicts where fetch goes next: direction, BTB, indirect targets and return stack. It
 * depends on the order of blocks alone and not on time, so it runs ahead of the core, and machines with the
 * same predictors can share one. */
#ifndef MODEL_BRANCH_BRANCH_UNIT_H
#define MODEL_BRANCH_BRANCH_UNIT_H

#include "model/branch/open_branch.h"
#include "model/config/config.h"
#include "model/memory/tag_array.h"

typedef enum redirect {
    REDIRECT_NONE,
    REDIRECT_PREDICTED,
    REDIRECT_AT_DECODE,  /* A direct branch whose target the BTB did not have */
    REDIRECT_AT_EXECUTE, /* A misprediction */
} redirect;

/* A BTB or an indirect predictor that is called through its descriptor. */
typedef struct target_part {
    const wb_target_predictor *part; /* NULL for the one that the unit has in place */
    void *state;
} target_part;

typedef struct branch_unit {
    open_branch last;
    const wb_about *predictor;
    void *predictor_state;
    target_part btb_part, indirect_part;
    bool shows_instructions; /* A part has a `pass` hook */
    wb_sram *indirect;       /* NULL without the `path` predictor */
    uint64_t path;           /* A hash of the last few taken branches' targets */
    wb_sram *returns;        /* NULL without a return stack */
    size_t top;
    wb_sram **srams; /* All but the BTB's */
    size_t sram_count;
    uint64_t mispredictions[BRANCH_KIND_COUNT], cold_mispredictions, decode_redirects;
    lru_table btb; /* With another BTB, only its counts are used */
} branch_unit;

void branch_unit_init(branch_unit *unit, inventory *owned, const machine_config *config);
bool branch_units_agree(const machine_config *one, const machine_config *other);
/* Predicts and learns the branch that led to each block, and writes its `redirect`. */
void branch_unit_predict(branch_unit *unit, const block_table *table, const uint32_t *ids, size_t count,
                         bool counts_cold, uint8_t *redirects);
/* Only learns. */
void branch_unit_learn(branch_unit *unit, const block_table *table, const uint32_t *ids, size_t count);

/* Blocks have gone by unseen, so the next one does not tell where the last branch went. */
static inline void branch_unit_lose_track(branch_unit *unit)
{
    unit->last.kind = BRANCH_NONE;
}

#endif
