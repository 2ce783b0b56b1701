/* The second plug-in interface: replacement policies, prefetchers, and direction, BTB and indirect
 * predictors. docs/parts.md says when each hook is called.
 *
 * A part is one constant descriptor. It keeps nothing in global variables, since several machines may use it
 * at once on different threads.
 *
 * Descriptors and events only ever grow at their ends, and each carries its size. A plug-in therefore loads
 * in every later release, and can test for a field that an earlier one lacks with WB_HAS. */
#ifndef WARMBIT_PLUGIN_H
#define WARMBIT_PLUGIN_H

#include <warmbit/part.h>

#ifdef __cplusplus
extern "C" {
#endif

#define WB_PLUGIN_INTERFACE 2
#define WB_HAS(type, event, field) ((event)->size > offsetof(type, field))

/* What all parts have */

typedef enum wb_kind {
    WB_KIND_POLICY,
    WB_KIND_PREDICTOR,
    WB_KIND_PREFETCHER,
    WB_KIND_BTB,
    WB_KIND_INDIRECT
} wb_kind;
typedef enum wb_level { WB_OWN_LEVEL, WB_L1, WB_L2, WB_LLC } wb_level;

/* Users set it as LEVEL.PART.NAME or branch.PART.NAME. A name holds a to z, digits and _. */
typedef struct wb_parameter {
    const char *name;
    uint32_t initial, least, most;
    const char *help;
} wb_parameter;

typedef struct wb_context wb_context;

/* Valid during `init` only. */
struct wb_context {
    uint32_t size;
    /* For policies and prefetchers: their cache. The number of sets need not be a power of two. A BTB gets
     * the sets and ways of btb.entries and btb.ways. */
    wb_level level;
    uint32_t sets, ways, line, mshrs;
    uint32_t degree; /* LEVEL.prefetch_degree */
    /* For direction predictors: branch.entries, branch.local_histories and branch.history. An indirect
     * predictor gets branch.indirect_entries in `entries`. */
    uint32_t entries, local_histories, history;
    /* Both in the order that the descriptor lists them, and valid as long as the part. Only add to a counter.
     */
    const uint32_t *parameters;
    uint64_t *counters;
    /* A zeroed table that lives as long as the part. Never NULL. Hardware would spend `bits` on an entry. */
    wb_sram *(*sram)(const wb_context *context, const char *name, size_t entries, size_t entry_size,
                     uint32_t bits);
    /* These add to the storage that is reported. Registers are warm after a few events; tables are not. */
    void (*declare_registers)(const wb_context *context, uint64_t bits);
    void (*declare_own_table)(const wb_context *context, uint64_t bits);
    void *host;
    bool is_exclusive; /* The cache holds the victims of the one above, and gives a line up on a hit */
    uint32_t cores;    /* That may use the part: 1 but in an LLC */
};

/* The start of every descriptor. Begin it with WB_POLICY or one of its like. */
typedef struct wb_about {
    wb_kind kind;
    uint32_t size; /* Of the whole descriptor */
    const char *name;
    size_t state_size; /* Every hook gets this many bytes, zeroed at first and aligned as by malloc */
    const wb_parameter *parameters; /* NULL, or ends with a NULL name */
    const char *const *counters;    /* NULL, or ends with NULL. Named like parameters. */
    /* Returns NULL, or a phrase that says why the part does not fit. May be NULL. */
    const char *(*init)(void *state, const wb_context *context);
    /* Called once for each `init` that returned NULL. May be NULL. */
    void (*teardown)(void *state);
} wb_about;

/* Branches */

typedef enum wb_branch_kind {
    WB_CONDITIONAL = 1,
    WB_JUMP,
    WB_INDIRECT_JUMP,
    WB_CALL,
    WB_INDIRECT_CALL,
    WB_RETURN
} wb_branch_kind;

typedef struct wb_branch {
    uint32_t size;
    wb_branch_kind kind;
    uint64_t pc;
    /* Where execution went on. Both are 0 in `predict`. */
    uint64_t target;
    bool taken;
} wb_branch;

/* Caches */

/* The access that took a line up from an exclusive level, or past it. */
typedef struct wb_origin {
    wb_access_kind kind;
    bool hit; /* It found the line there, and was not the first to use a prefetched one */
} wb_origin;

typedef struct wb_cache_access {
    uint32_t size;
    wb_access_kind kind;
    uint64_t address; /* In bytes: virtual in a first level, and physical below if the machine maps pages */
    uint64_t line;    /* The address over the line size */
    uint64_t pc;      /* Of the instruction behind it; 0 for a page walk, or a write-back without `origin` */
    uint64_t
        cycle; /* When it reached this cache. Events come in program order, so it may go back a little. */
    uint32_t latency; /* Cycles from then until the data is here; 0 for a write-back */
    uint32_t set;
    bool hit;
    bool first_use;  /* It is the first to hit a prefetched line */
    bool from_above; /* It comes from the cache above, and not from the core or this level's prefetcher */
    bool replayed;   /* It only warms, without time: `cycle` and `latency` are 0, and no MSHR is busy */
    const wb_origin *origin; /* NULL but for a victim that enters an exclusive level; `pc` is then its too */
    uint32_t metadata;       /* What a prefetcher above has sent with its request; otherwise 0 */
    bool is_awaited;         /* A hit on a line for which the prefetcher's `arrive` is yet to be called */
    uint32_t core;           /* That it comes from, or whose access caused it; below the context's `cores` */
} wb_cache_access;

typedef struct wb_eviction {
    uint32_t size;
    uint32_t set, way;
    bool dirty;
    bool unused; /* It was prefetched, and neither used on demand nor held by a prefetch above */
    uint64_t address, line;
    const wb_cache_access *cause; /* What takes its place; NULL if the way is left empty */
} wb_eviction;

#define WB_BYPASS UINT32_MAX

/* Any hook but `victim` may be NULL. */
typedef struct wb_policy {
    wb_about about;
    void (*hit)(void *state, const wb_cache_access *access, uint32_t way);
    /* A miss in a full set. Returns a way, or WB_BYPASS. */
    uint32_t (*victim)(void *state, const wb_cache_access *access);
    void (*evict)(void *state, const wb_eviction *eviction);
    void (*fill)(void *state, const wb_cache_access *access, uint32_t way);
    /* A promise that lets a first level warm faster: an untimed hit on demand changes nothing in the part if
     * the set's last access was to the same line. Such hits may then not be shown to it. */
    bool ignores_repeats;
    bool ignores_pc; /* Another: it never reads an access's `pc`, which may then be 0 while warming */
    /* A miss in an exclusive level. No `fill` follows until the line comes back as a victim. */
    void (*miss)(void *state, const wb_cache_access *access);
} wb_policy;

typedef enum wb_request_result {
    WB_REQUEST_TAKEN,
    WB_REQUEST_PRESENT, /* The line is there or nearer to the core, or on its way */
    WB_REQUEST_DROPPED, /* There is no room in the queue, or no free MSHR */
    WB_REQUEST_TOO_FAR, /* Past LEVEL.prefetch_boundary, or no address at all */
} wb_request_result;

typedef struct wb_prefetch_port wb_prefetch_port;

typedef struct wb_request {
    uint32_t size; /* sizeof(wb_request) */
    wb_level level;
    uint64_t address, pc;
    uint32_t metadata;
} wb_request;

/* Valid during the hook that is given it. */
struct wb_prefetch_port {
    uint32_t size;
    /* Into the prefetcher's own level or one below. A level that the machine lacks stands for the next, or
     * else for the last. `evict` and `fill` may be called before this returns. */
    wb_request_result (*request)(const wb_prefetch_port *port, uint64_t address, wb_level level);
    uint32_t (*busy_mshrs)(const wb_prefetch_port *port);
    void *host;
    /* As `request`, whatever LEVEL.prefetch_boundary says. */
    wb_request_result (*request_unbounded)(const wb_prefetch_port *port, uint64_t address, wb_level level);
    /* As `request_unbounded`, but the prefetcher of a lower level that is to take the line hears of it too.
     */
    wb_request_result (*send)(const wb_prefetch_port *port, const wb_request *request);
    /* In `access`: the metadata that goes up with the line, in place of what came down. */
    void (*answer)(const wb_prefetch_port *port, uint32_t metadata);
    uint32_t (*queued)(const wb_prefetch_port *port); /* Prefetches that wait for an MSHR */
    /* The cycles so far in which memory's buses were busy, over their number. For a part that uses time. */
    uint64_t (*memory_cycles)(const wb_prefetch_port *port);
    /* Between this level's addresses and those of the levels below. */
    uint64_t (*to_physical)(const wb_prefetch_port *port, uint64_t address);
    uint64_t (*to_virtual)(const wb_prefetch_port *port, uint64_t address);
    /* For a part with `arrive`, `tick` or `branch`: a clock that never goes back, and the instructions so far
     */
    uint64_t cycle, instructions;
};

/* A line whose data has come. */
typedef struct wb_arrival {
    uint32_t size;
    wb_access_kind kind;       /* Of the access that brought it */
    uint64_t address, evicted; /* The second is of the line whose way it took; 0 if that was empty */
    uint32_t set, way, latency;
    uint32_t metadata; /* The answer of the next level's prefetcher, or else the request's own */
    bool from_above;
    bool is_late;  /* It is a prefetch, and was wanted on demand on its way */
    uint32_t core; /* As in that access */
} wb_arrival;

/* Any hook but `access` may be NULL. */
typedef struct wb_prefetcher {
    wb_about about;
    void (*access)(void *state, const wb_cache_access *access, const wb_prefetch_port *port);
    void (*evict)(void *state, const wb_eviction *eviction);
    void (*fill)(void *state, const wb_cache_access *access, uint32_t way);
    bool ignores_repeats; /* As for a policy; it then asks for nothing either */
    bool ignores_pc;
    /* From `cycle`, `latency` or the MSHRs. Warming then has a clock, as it has with any of the hooks below.
     */
    bool learns_from_time;
    void (*arrive)(void *state, const wb_arrival *arrival, const wb_prefetch_port *port);
    /* Once for each cycle. After it returns false, no more come until another hook has been called. */
    bool (*tick)(void *state, const wb_prefetch_port *port);
    /* In l1i: each branch, before what follows it is fetched. `is_foreseen` is whether it was predicted. */
    void (*branch)(void *state, const wb_branch *branch, bool is_foreseen, const wb_prefetch_port *port);
} wb_prefetcher;

/* Predictors */

typedef struct wb_predictor {
    wb_about about;
    /* For each conditional branch: whether it will be taken. */
    bool (*predict)(void *state, const wb_branch *branch);
    /* For every branch, before the next is predicted. May be NULL. */
    void (*update)(void *state, const wb_branch *branch);
    /* The instructions that lead up to a branch, and are none. May be NULL. */
    void (*pass)(void *state, const uint64_t *pcs, uint32_t count);
} wb_predictor;

/* A BTB or an indirect predictor. */
typedef struct wb_target_predictor {
    wb_about about;
    /* The branch's target if it is taken; 0 if that is not known. */
    uint64_t (*predict)(void *state, const wb_branch *branch);
    void (*update)(void *state, const wb_branch *branch);
    void (*pass)(void *state, const uint64_t *pcs, uint32_t count); /* As for directions */
    bool predicts_all_kinds; /* For a BTB: the machine then has no return stack and no indirect predictor */
    /* For a BTB, after `update`: whether it had the branch down as always taken, which overrules the
     * direction. May be NULL. */
    bool (*insists)(void *state);
} wb_target_predictor;

#define WB_POLICY .kind = WB_KIND_POLICY, .size = sizeof(wb_policy)
#define WB_DIRECTION_PREDICTOR .kind = WB_KIND_PREDICTOR, .size = sizeof(wb_predictor)
#define WB_CACHE_PREFETCHER .kind = WB_KIND_PREFETCHER, .size = sizeof(wb_prefetcher)
#define WB_BTB .kind = WB_KIND_BTB, .size = sizeof(wb_target_predictor)
#define WB_INDIRECT_PREDICTOR .kind = WB_KIND_INDIRECT, .size = sizeof(wb_target_predictor)

typedef struct wb_part_list {
    uint32_t version;
    const wb_about *const *parts; /* Ends with NULL */
} wb_part_list;

/* Once in each plug-in: WB_PARTS(&my_policy.about, &my_predictor.about); */
#define WB_PARTS(...)                                                                          \
    static const wb_about *const wb_listed_parts[] = {__VA_ARGS__, NULL};                      \
    WB_PLUGIN_LINKAGE __attribute__((visibility("default"))) const wb_part_list warmbit_parts; \
    const wb_part_list warmbit_parts = {WB_PLUGIN_INTERFACE, wb_listed_parts}

#ifdef __cplusplus
}
#endif
#endif
