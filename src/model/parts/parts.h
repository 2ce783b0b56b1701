/* The parts that a machine can be built from. Each is known by the start of its descriptor. */
#ifndef MODEL_PARTS_PARTS_H
#define MODEL_PARTS_PARTS_H

#include "base/failure.h"

#include <warmbit/plugin.h>

/* A predictor that is told the outcome as it predicts. `plain.predict` is NULL. No plug-in can be one. */
typedef struct oracle_predictor {
    wb_predictor plain;
    /* For every branch. Returns the prediction of a conditional one. */
    bool (*resolve)(void *state, const wb_branch *branch);
} oracle_predictor;

/* A new part is one file and one entry here. */
#define BUILT_IN_PARTS(PART)                \
    PART(wb_policy, lru)                    \
    PART(wb_policy, tree_plru)              \
    PART(wb_policy, random)                 \
    PART(wb_policy, fifo)                   \
    PART(wb_policy, srrip)                  \
    PART(wb_policy, brrip)                  \
    PART(wb_policy, drrip)                  \
    PART(wb_policy, ship)                   \
    PART(wb_policy, hawkeye)                \
    PART(wb_predictor, bimodal)             \
    PART(wb_predictor, gshare)              \
    PART(wb_predictor, local)               \
    PART(oracle_predictor, hybrid)          \
    PART(wb_predictor, perceptron)          \
    PART(wb_predictor, tage)                \
    PART(wb_predictor, tage_sc_l)           \
    PART(oracle_predictor, perfect)         \
    PART(wb_target_predictor, lru_btb)      \
    PART(wb_target_predictor, perfect_btb)  \
    PART(wb_target_predictor, path)         \
    PART(wb_target_predictor, target_cache) \
    PART(wb_target_predictor, ittage)       \
    PART(wb_prefetcher, none)               \
    PART(wb_prefetcher, next_line)          \
    PART(wb_prefetcher, ip_stride)          \
    PART(wb_prefetcher, stream)             \
    PART(wb_prefetcher, dcu)                \
    PART(wb_prefetcher, streamer)           \
    PART(wb_prefetcher, spp)                \
    PART(wb_prefetcher, berti)

#define DECLARE_PART(type, name) extern const type part_##name;
BUILT_IN_PARTS(DECLARE_PART)

#define SMALL_NAME_LETTERS "abcdefghijklmnopqrstuvwxyz0123456789_"
#define PART_NAME_LETTERS SMALL_NAME_LETTERS "ABCDEFGHIJKLMNOPQRSTUVWXYZ-.+"

enum { PART_KINDS = WB_KIND_INDIRECT + 1 };
extern const char *const part_kind_names[PART_KINDS];

typedef struct part_list {
    const wb_about **parts;
    size_t count, capacity;
} part_list;

part_list parts_built_in(void);
void parts_add(part_list *list, const wb_about *part);
void parts_release(part_list *list);
bool part_is_built_in(const wb_about *part);
/* Letter case, and _ for -, make no difference. */
bool same_name(const char *one, const char *other);
/* NULL if there is none. */
const wb_about *parts_look_up(const part_list *list, wb_kind kind, const char *name);
/* The same, with the choices in the failure. */
const wb_about *parts_find(const part_list *list, wb_kind kind, const char *name, failure *why);
/* The names of one kind, with commas between them. */
char *parts_names(const part_list *list, wb_kind kind);

/* Asks for a prediction, and then tells the outcome. Returns the prediction of a conditional branch. */
static inline bool predictor_resolve(const wb_about *part, void *state, const wb_branch *branch)
{
    const wb_predictor *const predictor = (const wb_predictor *)part;
    if (!predictor->predict)
        return ((const oracle_predictor *)part)->resolve(state, branch);
    const bool prediction =
        branch->kind != WB_CONDITIONAL ||
        predictor->predict(state,
                           &(wb_branch){.size = sizeof *branch, .kind = WB_CONDITIONAL, .pc = branch->pc});
    if (predictor->update)
        predictor->update(state, branch);
    return prediction;
}

/* What tells instructions apart in a level that cores share, since two programs may use the same addresses.
 */
static inline uint64_t instruction_key(const wb_cache_access *access)
{
    return access->pc ^ (uint64_t)access->core << 48;
}

#endif
