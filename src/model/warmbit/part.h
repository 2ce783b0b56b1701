/* The first plug-in interface. It keeps working as it is; write new parts against <warmbit/plugin.h>.
 *
 * A part is one constant descriptor. Its state is a zeroed block of `state_size` bytes that Warmbit
 * allocates, and its tables are SRAMs from `setup->sram`, which makes them take part in warm-up. A part keeps
 * nothing in global variables, since several machines may use it at once on different threads. */
#ifndef WARMBIT_PART_H
#define WARMBIT_PART_H

#include <warmbit/sram.h>

#ifdef __cplusplus
extern "C" {
#endif

/* Changes whenever a plug-in built against older headers would no longer work. */
#define WB_PLUGIN_ABI 1

typedef enum wb_part_kind { WB_REPLACEMENT, WB_PREDICTOR, WB_PREFETCHER } wb_part_kind;
typedef enum wb_access_kind {
    WB_LOAD,
    WB_STORE,
    WB_FETCH,
    WB_PREFETCH,
    WB_WRITEBACK,
    WB_TRANSLATION /* A page walk's read. This interface shows it as a load. */
} wb_access_kind;

typedef struct wb_access {
    uint64_t line; /* The address over the line size */
    uint64_t pc;   /* Of the instruction behind it; 0 for a write-back */
    uint32_t set;
    wb_access_kind kind;
} wb_access;

typedef struct wb_part wb_part;
typedef struct wb_setup wb_setup;

/* Valid during `init` only. */
struct wb_setup {
    /* For policies and prefetchers: their cache. The number of sets is a power of two. */
    uint32_t sets, ways;
    uint32_t degree; /* Lines that a prefetcher should ask for at once */
    /* For predictors: branch.entries and branch.local_histories, both powers of two, and branch.history,
     * where 0 leaves the choice to the predictor. */
    uint32_t entries, local_histories, history;
    const wb_part *component; /* branch.component */
    /* A zeroed table that lives as long as the part. Never NULL. */
    wb_sram *(*sram)(const wb_setup *setup, const char *name, size_t entries, size_t entry_size);
    /* Sets another part up inside this one and returns its state. A problem with it is reported for you. */
    void *(*nest)(const wb_setup *setup, const wb_part *part);
    void *host;
};

enum { WB_MAX_PREFETCHES = 16 };

struct wb_part {
    wb_part_kind kind;
    const char *name;
    size_t state_size;
    /* Returns NULL, or a phrase that says why the part does not fit this setup. May be NULL. */
    const char *(*init)(void *state, const wb_setup *setup);

    /* A replacement policy. Empty ways are filled without asking it for a victim. */
    void (*touch)(void *state, const wb_access *access, uint32_t way); /* A hit */
    void (*fill)(void *state, const wb_access *access, uint32_t way);
    void (*invalidate)(void *state, const wb_access *access,
                       uint32_t way); /* Before an eviction; may be NULL */
    uint32_t (*victim)(void *state, const wb_access *access);

    /* A predictor: returns its prediction for the branch, and only then learns from `taken`. */
    bool (*predict)(void *state, uint64_t pc, bool taken);

    /* A prefetcher: writes up to WB_MAX_PREFETCHES lines and returns their number. The first use of a
     * prefetched line is reported as a miss, as it would have been without the prefetch. */
    size_t (*observe)(void *state, const wb_access *access, bool hit, uint64_t *lines);
};

typedef struct wb_plugin {
    uint32_t abi;
    const wb_part *const *parts; /* Ends with NULL */
} wb_plugin;

#ifdef __cplusplus
#define WB_PLUGIN_LINKAGE extern "C"
#else
#define WB_PLUGIN_LINKAGE extern
#endif

/* Once in each plug-in: WB_PLUGIN(&my_policy, &my_predictor); */
#define WB_PLUGIN(...)                                                                       \
    static const wb_part *const wb_plugin_parts[] = {__VA_ARGS__, NULL};                     \
    WB_PLUGIN_LINKAGE __attribute__((visibility("default"))) const wb_plugin warmbit_plugin; \
    const wb_plugin warmbit_plugin = {WB_PLUGIN_ABI, wb_plugin_parts}

/* Moves a saturating counter in [-limit, limit - 1] one step, and returns whether it was 0 or more before. */
static inline bool wb_counter_train(int8_t *counter, bool up, int limit)
{
    const int8_t before = *counter;
    *counter = (int8_t)(before + (up & (before < limit - 1)) - (!up & (before > -limit)));
    return before >= 0;
}

#ifdef __cplusplus
}
#endif
#endif
