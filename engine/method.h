/* Selection and warm-up are independent choices. Each is one descriptor in one file, listed in methods.c. */
#ifndef ENGINE_METHOD_H
#define ENGINE_METHOD_H

#include "guide/guidance.h"
#include "need.h"

/* What a selection knows and remembers. */
typedef struct selector {
    const wb_config *config;
    guidance *guide;
    uint64_t unit_length;
    uint64_t now;    /* The interval about to run */
    uint64_t warmup; /* W: detailed intervals that the next sample will get */
    size_t pending;  /* Units chosen and not yet measured to their end */
    uint64_t spent;  /* Intervals simulated in detail */
    double allowed;  /* Intervals that the fraction allows so far */
    double covered;  /* Intervals that those so far stand for; more than `now` only with windows */
    double fraction; /* F at this point of the run */
    uint64_t next;   /* The first interval, or given unit, not yet decided on */
    double promised; /* Intervals that the chosen samples would take without running on or overlapping */
    stratum draws;
    uint64_t random;
} selector;

typedef enum inference {
    INFER_FROM_SAMPLE, /* A probability sample: estimates have intervals */
    INFER_FROM_WEIGHTS /* Hand-picked units and weights: they have none */
} inference;

typedef struct selection_method {
    const char *name;
    wb_warmup default_warmup;
    inference inference;
    bool is_guided;       /* Draws by descriptions, and has the host warm its caches between samples */
    bool is_exhaustive;   /* Measures everything */
    bool takes_units;     /* From the configuration */
    bool weighs_by_share; /* A unit's weight is its share of the run, whatever its length */
    bool knows_ahead;     /* A unit's place is known long before it comes */
    bool may_wait;        /* A measurement may come later than it was placed */
    uint64_t unit_length; /* Default, in intervals */
    const need_rule *need;
    /* Gives the next unit whose warm-up may have to begin now, if there is one. */
    bool (*next)(selector *from, wb_unit *unit);
} selection_method;

/* Lengths in intervals before a unit's first. */
typedef struct leads {
    uint64_t detailed, memory, branches;
} leads;

#define LEAD_ALWAYS UINT64_MAX

typedef struct warmup_method {
    const char *name;
    bool learns;           /* Clears the warm bits and measures a need */
    bool waits;            /* The measurement waits for that need */
    bool erases;           /* Starts from the power-on state */
    bool replays;          /* Starts with a replay of lines */
    bool continuous;       /* Warms functionally whenever nothing else is done */
    bool needs_notice;     /* Must know a unit's place long ahead */
    bool suits_exhaustive; /* Does nothing where nothing is skipped */
    /* As wb_config_problem, for its parameter. NULL: it takes none. */
    const char *(*problem)(const wb_config *config);
    /* W. NULL: none. */
    uint64_t (*detailed)(const wb_config *config, const need_meter *need);
    /* Completes the leads of one unit, and may shorten it. NULL: nothing to add. */
    void (*prepare)(const wb_config *config, wb_unit *unit, leads *lead);
} warmup_method;

extern const selection_method select_guided, select_transparent, select_full, select_smarts, select_random,
    select_window, select_simpoint;
extern const warmup_method warmup_adaptive, warmup_threshold, warmup_fixed, warmup_cold, warmup_stale,
    warmup_prime, warmup_full, warmup_nsl, warmup_mse, warmup_mrrl, warmup_blrl, warmup_bhm;

const selection_method *selection_of(wb_method method);
const warmup_method *warmup_of(wb_method method, wb_warmup warmup);

/* Transparent Sampling's rule, which every selection but the guided one uses. */
extern const need_rule paper_need_rule;
/* Hands out the configuration's units in turn. */
bool next_given_unit(selector *from, wb_unit *unit);
/* The warm-up of the profiled methods: the unit's own leads, after a short detailed one for the pipeline. */
uint64_t pipeline_warmup(const wb_config *config, const need_meter *need);
void use_profiled_leads(const wb_config *config, wb_unit *unit, leads *lead);

#define PROFILED_WARMUP(its_name)                                                                            \
    {                                                                                                        \
        .name = (its_name), .needs_notice = true, .detailed = pipeline_warmup, .prepare = use_profiled_leads \
    }

#endif
