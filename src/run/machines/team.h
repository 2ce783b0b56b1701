/* Machines that take the same steps, and so simulate the same intervals. */
#ifndef RUN_MACHINES_TEAM_H
#define RUN_MACHINES_TEAM_H

#include "base/pool.h"
#include "model/machine.h"
#include "model/warming/warming_group.h"
#include "run/machines/twin.h"
#include "run/step.h"

/* The first levels fill at once. */
enum { GAUGED_STRUCTURES = 3 };
static const structure gauged_structures[GAUGED_STRUCTURES] = {L2, LLC, STLB};

typedef struct team_member {
    machine *model;
    const machine_config *config;
    twin *second;              /* NULL unless it has predictors of its own, and lead-ins are checked */
    size_t group, place;       /* Where it warms */
    struct cold_gauge *gauges; /* One for each gauged structure */
    double seconds;
    uint64_t *at_start;                     /* Its counters as the measured interval began */
    uint64_t true_counts[TRUE_COUNT_KINDS]; /* Likewise */
    bool has_clock;                         /* While it warms */
} team_member;

/* Where the first machine's measured cycles go. */
typedef struct cycle_profile {
    double *block_cycles; /* By block id, weighted; NULL unless wanted */
    size_t block_capacity;
    stall_site_table stall_sites[STALL_SITE_KINDS];
} cycle_profile;

typedef struct team_options {
    bool has_twins;
    bool counts_cold;      /* Mispredictions, which takes time. A full simulation meets nothing cold. */
    pool *workers;         /* NULL to keep to the caller's thread */
    const machine *beside; /* NULL, or the first core of a mix, of which a lone member is another */
} team_options;

typedef struct team {
    team_member *members;
    size_t member_count, first_member_srams;
    warming_group **groups;
    size_t group_count;
    wb_bank *bank;
    team_options options;
    cycle_profile profile;
    const step *present;
    bool is_measuring;   /* Since the interval began */
    bool has_lost_track; /* The last stretch did not reach the predictors */
} team;

/* The configurations must outlive it. NULL on failure. */
team *team_new(const machine_config *const *configs, size_t count, team_options options, failure *why);
void team_free(team *old);
/* From here on, those machines that need a clock to warm have one. */
void team_give_clocks(team *own);
/* From here on the blocks' ids are those of another execution. */
void team_forget_blocks(team *own);
void team_take(team *own, const step *next);
/* False once a part has given an impossible answer. */
bool team_is_sound(const team *own, failure *why);

void team_profile_cycles(team *own);
void team_forget_profile(team *own);

#endif
