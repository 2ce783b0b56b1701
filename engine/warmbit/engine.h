/* The sampling engine: which intervals to simulate, how long to warm up, and what the samples imply.
 *
 *     while (the program runs) {
 *         const wb_step step = wb_engine_step(engine);
 *         run one interval: in detail if step.mode is WB_DETAILED, else as fast as possible;
 *         wb_engine_record(engine, instructions, &cycles);
 *     }
 *     wb_engine_estimate(engine, 0, WB_INSTRUCTIONS, &cpi);
 *
 * The library has no global state and never prints or exits. An engine belongs to one thread at a time. */
#ifndef WARMBIT_ENGINE_H
#define WARMBIT_ENGINE_H

#include <warmbit/sram.h>

#ifdef __cplusplus
extern "C" {
#endif

typedef enum wb_status { WB_OK, WB_NO_MEMORY, WB_BAD_ARGUMENT, WB_NO_SAMPLES, WB_NOT_REPLAYED } wb_status;
const char *wb_status_text(wb_status status);

/* Which intervals are measured. */
typedef enum wb_method {
    WB_METHOD_GUIDED,      /* Random, more often where it looks costly or new. The host warms between. */
    WB_METHOD_TRANSPARENT, /* Random. Needs nothing from the host but its SRAMs. */
    WB_METHOD_FULL,        /* All of them */
    WB_METHOD_SMARTS,      /* Evenly spaced */
    WB_METHOD_RANDOM,      /* The given units, from wb_random_units */
    WB_METHOD_WINDOW,      /* The given unit */
    WB_METHOD_SIMPOINT,    /* The given units and weights, from wb_simpoints_choose */
    WB_METHOD_COUNT
} wb_method;

/* How the state before a measurement comes about. */
typedef enum wb_warmup {
    WB_WARMUP_DEFAULT,   /* The method's own */
    WB_WARMUP_ADAPTIVE,  /* In detail, for the mean need seen so far */
    WB_WARMUP_THRESHOLD, /* In detail, until the SRAMs are warm; this moves the measurement */
    WB_WARMUP_FIXED,     /* In detail, for `warmup_parameter` intervals */
    WB_WARMUP_COLD,      /* None, from erased SRAMs */
    WB_WARMUP_STALE,     /* None, from what the last sample left */
    WB_WARMUP_PRIME,     /* From erased SRAMs, through the share `warmup_parameter` of the unit */
    WB_WARMUP_FULL,      /* Functional, all the time */
    WB_WARMUP_NSL,       /* Replay of the last reference to every line */
    WB_WARMUP_MSE,       /* This and the rest: functional, for the leads that each unit carries */
    WB_WARMUP_MRRL,
    WB_WARMUP_BLRL,
    WB_WARMUP_BHM,
    WB_WARMUP_COUNT
} wb_warmup;

/* NULL for a value out of range. */
const char *wb_method_name(wb_method method);
const char *wb_warmup_name(wb_warmup warmup);
wb_warmup wb_method_default_warmup(wb_method method);

typedef enum wb_method_trait {
    WB_TRAIT_GUIDED,       /* Takes descriptions; the host keeps caches warm between samples */
    WB_TRAIT_EXHAUSTIVE,   /* Measures everything */
    WB_TRAIT_TAKES_UNITS,  /* From the configuration */
    WB_TRAIT_KNOWS_AHEAD,  /* A unit's place is known long before it comes */
    WB_TRAIT_HAS_INTERVALS /* Its estimates have confidence intervals */
} wb_method_trait;

typedef enum wb_warmup_trait {
    WB_TRAIT_PROFILED,      /* Takes each unit's leads from a profile */
    WB_TRAIT_CONTINUOUS,    /* Warms functionally whenever nothing else is done */
    WB_TRAIT_REPLAYS_LINES, /* Starts with the last reference to every line */
    WB_TRAIT_ERASES         /* Starts from the power-on state */
} wb_warmup_trait;

/* False for a value out of range, and for WB_WARMUP_DEFAULT. */
bool wb_method_has(wb_method method, wb_method_trait trait);
bool wb_warmup_has(wb_warmup warmup, wb_warmup_trait trait);

/* A stretch of intervals to measure. */
typedef struct wb_unit {
    uint64_t first;
    uint64_t length;
    double weight;        /* How many such stretches it stands for; under SimPoint, its share of the run */
    uint64_t memory_lead; /* Intervals of functional warming before it, for caches and TLBs */
    uint64_t branch_lead; /* The same for predictors */
} wb_unit;

enum { WB_MAX_FEATURES = 24, WB_MIN_SAMPLES = 30 };

typedef struct wb_config {
    size_t size; /* sizeof(wb_config), so that later releases can add fields at the end */
    wb_method method;
    wb_warmup warmup;
    double warmup_parameter;
    double fraction; /* Share to simulate in detail. 0: start in full detail and thin out as the run grows. */
    double confidence; /* Level of every interval */
    uint64_t seed;
    uint64_t interval_instructions; /* The host's nominal interval length */
    uint64_t unit_intervals;        /* Intervals measured per sample. 0: the method's choice. */
    size_t counters;                /* Values passed to wb_engine_record */
    size_t features;                /* Values passed to wb_engine_guide, or costs in a description */
    const wb_unit *units;           /* For the methods that take them: in order, not overlapping. Copied. */
    size_t unit_count;
} wb_config;

/* Transparent Sampling of 1% at 99.7% confidence, with intervals of 10,000 instructions and one counter. */
static inline wb_config wb_config_default(void)
{
    const wb_config config = {sizeof(wb_config),
                              WB_METHOD_TRANSPARENT,
                              WB_WARMUP_DEFAULT,
                              0,
                              0.01,
                              0.997,
                              1,
                              10000,
                              0,
                              1,
                              0,
                              NULL,
                              0};
    return config;
}

/* NULL if the configuration is usable, else a sentence that says why not. */
const char *wb_config_problem(const wb_config *config);
/* NULL if the two go together, else a sentence that says why not. */
const char *wb_pair_problem(wb_method method, wb_warmup warmup);

typedef struct wb_engine wb_engine;

/* The bank must outlive the engine. The engine watches the SRAMs that the bank holds at this call. */
wb_status wb_engine_new(const wb_config *config, wb_bank *bank, wb_engine **engine);
void wb_engine_free(wb_engine *engine);

typedef enum wb_mode { WB_SKIP, WB_FUNCTIONAL, WB_DETAILED } wb_mode;

typedef struct wb_step {
    wb_mode mode;
    bool warm_memory;   /* Under WB_FUNCTIONAL: update caches and TLBs */
    bool warm_branches; /* Under WB_FUNCTIONAL: update predictors */
    bool replay;        /* First replay into the caches the lines touched since they were last updated */
    uint64_t replay_intervals; /* With it, replay the branches of this many intervals into the predictors */
    double weight;             /* The unit's weight if this interval is measured, else 0 */
} wb_step;

/* What to do with the next interval. Call it once before each. */
wb_step wb_engine_step(wb_engine *engine);
/* The mode of the next wb_engine_step, which touches the SRAMs only if that is WB_DETAILED. A host that warms
 * on another thread need wait for it only then. */
wb_mode wb_engine_next_mode(wb_engine *engine);
/* Whether that is WB_SKIP. */
bool wb_engine_will_skip(wb_engine *engine);
/* Between intervals: how many of the next, up to `most`, will be WB_SKIP whatever they hold, and need nothing
 * kept of them. They must still be stepped and recorded. Always 0 for a guided method, or a warm-up that
 * replays. */
uint64_t wb_engine_skippable(wb_engine *engine, uint64_t most);
/* At a step with `replay`, after the replay or the functional warming that stands for it: tells the engine
 * that the accesses since the last detailed interval were not the program's. Optional for a host that
 * replays.
 */
void wb_engine_replayed(wb_engine *engine);
/* Optional, for every interval, before wb_engine_record. `cost` is a positive guess at how expensive the
 * interval was, and steers the next samples. The features are counts that the estimates are regressed on. */
wb_status wb_engine_guide(wb_engine *engine, double cost, const double *features);

enum { WB_CODE_BUCKETS = 32 };

/* What is known of an interval without simulating it. <warmbit/monitor.h> can make one. No value is negative.
 */
typedef struct wb_description {
    size_t size; /* sizeof(wb_description) */
    uint64_t instructions;
    uint64_t label;                /* The host's name for its code, for wb_engine_unmeasured */
    double costs[WB_MAX_FEATURES]; /* Guesses of its cycles, by cause. The estimates are regressed on them. */
    double code[WB_CODE_BUCKETS];  /* How much of it ran in each bucket of a hash of the code's address */
} wb_description;

/* In place of wb_engine_guide: describes the first interval that has no description yet. With it the guided
 * method also measures whatever looks new. Call it for every interval, at the latest before its
 * wb_engine_record. */
wb_status wb_engine_describe(wb_engine *engine, const wb_description *description);
/* How many intervals may be described and not yet recorded. A host that keeps this far ahead has even the
 * shortest phase judged by its own description; otherwise the latest description stands in. */
size_t wb_engine_lookahead(const wb_engine *engine);

/* Ends the interval. `counters` are its own counts (cycles, misses); they are read only if it was measured.
 */
wb_status wb_engine_record(wb_engine *engine, uint64_t instructions, const double *counters);

enum { WB_MAX_TRUE_COSTS = 16 };

/* For a guided engine with features that has not begun. The counters are `machines` equal ranges. In each,
 * `count` counters from `first` on are true costs: counts (in guessed cycles) that the host also knows for
 * the intervals that it does not measure, such as misses under functional warming. None is negative. Each
 * machine's estimates are then regressed on its own true costs, and on no other's. */
wb_status wb_engine_use_true_costs(wb_engine *engine, size_t machines, size_t first, size_t count);
/* Adds the true costs (machines x count values) of all intervals, measured or not, that were recorded since
 * the last call. Needed before an estimate, which is WB_BAD_ARGUMENT otherwise, and, with windows, right
 * after the last interval of each open segment has been recorded (which may be after that segment's
 * wb_engine_end_segment, since descriptions run ahead). */
wb_status wb_engine_add_true_costs(wb_engine *engine, const double *costs);

typedef struct wb_estimate {
    double value;
    double low, high;      /* NaN where no honest interval exists */
    double standard_error; /* NaN likewise; 0 for an exact value */
    double freedom;        /* Degrees of freedom of the standard error */
    double skew;           /* Of the estimate's distribution */
} wb_estimate;

#define WB_INSTRUCTIONS SIZE_MAX

/* The ratio of two counters' totals over the run so far. Either may be WB_INSTRUCTIONS. Both come from the
 * same samples, so the interval of one machine's cycles over another's is a paired one. With WB_NOT_REPLAYED
 * there is a value and no interval. */
wb_status wb_engine_estimate(wb_engine *engine, size_t numerator, size_t denominator, wb_estimate *estimate);
/* The same estimate with its interval at another level. */
wb_estimate wb_estimate_at(wb_estimate estimate, double confidence);
/* Two-sided t-test of the hypothesis that the true value is `value`. NaN without a standard error. */
double wb_estimate_p_value(wb_estimate estimate, double value);

/* What makes up the error of a counter's rate, all relative to that rate. Engines that measured the same
 * intervals with the same weights can be paired through these afterwards. */
typedef struct wb_terms {
    double rate;          /* Per instruction */
    const double *values; /* The samples' come first, and those of the windows that were drawn last */
    size_t count, samples, drawn_windows;
    double freedom;    /* 0 where no honest interval exists */
    double unmeasured; /* The standard error that is due to what no sample resembles */
    double unseen;     /* And to a rare unit that all of them missed */
} wb_terms;

/* The values are valid until the next call with this engine. */
wb_status wb_engine_terms(wb_engine *engine, size_t counter, wb_terms *terms);
/* What wb_engine_estimate would give for the two counters' ratio, if one engine had had both, but without an
 * interval; wb_estimate_at adds that. With a NULL denominator it is of the rate itself. */
wb_status wb_terms_ratio(const wb_terms *numerator, const wb_terms *denominator, wb_estimate *estimate);

/* For a guided engine that has not begun and will see the same execution as `earlier`, such as at a larger
 * fraction: it will sample more where that one's estimate of this ratio was most uncertain. */
wb_status wb_engine_learn_from(wb_engine *engine, wb_engine *earlier, size_t numerator, size_t denominator);

typedef struct wb_summary {
    uint64_t intervals, instructions;
    uint64_t detailed_instructions, functional_instructions, measured_instructions;
    uint64_t replayed_intervals;
    size_t samples;
    double mean_warmup;       /* Detailed intervals before a measurement */
    double mean_lead;         /* Functional intervals before a measurement, the longer of the two leads */
    size_t needs;             /* Warm-up needs measured */
    size_t capped_needs;      /* Those among them that never reached the threshold */
    const char *slowest_sram; /* The one that most often held a capped need back, or NULL */
    double unlike_share;      /* Share of the guessed cost in intervals unlike any sample */
    bool has_intervals;       /* Whether the method supports confidence intervals at all */
} wb_summary;

wb_summary wb_engine_summary(const wb_engine *engine);

/* A kind of interval that ran and was never measured. Under the guided method it widens every interval. */
typedef struct wb_unmeasured {
    uint64_t label; /* From its first description */
    double share;   /* Of the run's guessed cost */
} wb_unmeasured;

/* Writes up to `room` of them, and returns how many there are. */
size_t wb_engine_unmeasured(const wb_engine *engine, wb_unmeasured *kinds, size_t room);

/* NULL if the host has done its part so far, else a sentence that says what it has not. */
const char *wb_engine_problem(const wb_engine *engine);

typedef struct wb_sample {
    uint64_t first_instruction;
    uint64_t instructions;
    uint64_t warmup; /* Detailed intervals */
    double weight;
    const double *counters; /* Valid until the next wb_engine_step or wb_engine_record */
} wb_sample;

/* Bounds the engine's memory: past `most` samples, similar neighbours are merged, which keeps all totals.
 * `most` is at least WB_LEAST_SAMPLE_LIMIT. The summary still counts each. */
enum { WB_LEAST_SAMPLE_LIMIT = 4096 };
wb_status wb_engine_limit_samples(wb_engine *engine, size_t most);
/* WB_BAD_ARGUMENT past the last. */
wb_status wb_engine_sample(const wb_engine *engine, size_t index, wb_sample *sample);

/* The share of warm accesses to an SRAM, by its index in the bank, over all warm-ups, as they progress.
 * Point k covers intervals 2^k to 2^(k+1) - 1 of a warm-up, counted from 1. NaN where there was no access. */
enum { WB_CURVE_POINTS = 16 };
double wb_engine_warm_curve(const wb_engine *engine, size_t sram, size_t point);

/* From this fraction on, the guided method replays every skipped branch, so no predictor is left cold. */
#define WB_WHOLE_REPLAY_FRACTION 0.04

/* The fraction that should bring a relative half-width to `target`, given what `fraction` gave. Returns 1
 * when only a full simulation is worth running. `half_width` is NaN if there were too few samples. */
double wb_next_fraction(double fraction, size_t samples, double half_width, double target);

#ifdef __cplusplus
}
#endif
#endif
