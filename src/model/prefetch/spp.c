/* The signature path prefetcher (Kim, Pugsley, Gratz, Reddy, Wilkerson and Chishti, MICRO 2016). A page's
 * last few deltas make a signature, which predicts the next delta, which makes the next signature. It follows
 * that path for as long as the product of the confidences is high enough. */
#include <warmbit/plugin.h>

enum { PREFETCH_THRESHOLD, FILL_THRESHOLD, SIGNATURES, PATTERNS };
static const wb_parameter parameters[] = {
    [PREFETCH_THRESHOLD] = {"prefetch_threshold", 25, 1, 100, "least confidence of a prefetch, in percent"},
    [FILL_THRESHOLD] = {"fill_threshold", 90, 0, 100, "the same for one into this level, and not the last"},
    [SIGNATURES] = {"signatures", 256, 1, 1 << 16, "pages in the signature table"},
    [PATTERNS] = {"patterns", 512, 1, 4096, "entries of the pattern table"},
    {0},
};

enum { LOOKAHEAD_STEPS, BOOTSTRAPS, FILTERED };
static const char *const counters[] = {
    [LOOKAHEAD_STEPS] = "lookahead_steps", [BOOTSTRAPS] = "bootstraps", [FILTERED] = "filtered", NULL};

enum {
    PAGE_LINES = 64,
    SIGNATURE_BITS = 12,
    SIGNATURE_SHIFT = 3,
    DELTAS = 4,
    MOST_COUNT = 15,
    FILTER_ENTRIES = 1024,
    MOST_ISSUED = 1023,
    CROSSINGS = 8,
    CERTAIN = 100,
};

typedef struct page_entry {
    uint64_t page; /* Plus 1 */
    uint16_t signature;
    uint8_t last_offset;
} page_entry;

typedef struct pattern {
    int8_t deltas[DELTAS];
    uint8_t counts[DELTAS], total;
} pattern;

typedef struct filter_entry {
    uint64_t line; /* Plus 1 */
    bool was_useful;
} filter_entry;

/* A path that left its page, in the global history register. */
typedef struct crossing {
    uint16_t signature;
    uint8_t confidence, offset; /* The offset is in the page that it would enter */
    int8_t delta;
} crossing;

typedef struct spp {
    wb_sram *pages, *patterns, *filter;
    const uint32_t *values;
    uint64_t *counts;
    uint32_t line, issued, useful;
    crossing crossings[CROSSINGS];
} spp;

static const char *init(void *state, const wb_context *context)
{
    *(spp *)state = (spp){
        .pages = context->sram(context, "signatures", context->parameters[SIGNATURES], sizeof(page_entry),
                               1 + 16 + 6 + SIGNATURE_BITS + 6),
        .patterns = context->sram(context, "patterns", context->parameters[PATTERNS], sizeof(pattern),
                                  4 + DELTAS * (4 + 7)),
        .filter = context->sram(context, "filter", FILTER_ENTRIES, sizeof(filter_entry), 1 + 6 + 1),
        .values = context->parameters,
        .counts = context->counters,
        .line = context->line,
    };
    context->declare_registers(context, CROSSINGS * (SIGNATURE_BITS + 8 + 6 + 7) + 2 * 10);
    return NULL;
}

static void *hashed_entry(wb_sram *table, uint64_t key)
{
    return wb_sram_at(table, (key * UINT64_C(0x9e3779b97f4a7c15) >> 32) * table->entries >> 32);
}

/* A delta is 7 bits, as sign and magnitude. */
static uint16_t signature_after(uint16_t signature, int delta)
{
    const unsigned bits = (unsigned)(delta < 0 ? PAGE_LINES - delta : delta);
    return (uint16_t)(((unsigned)signature << SIGNATURE_SHIFT ^ bits) & ((1U << SIGNATURE_BITS) - 1));
}

static void learn(pattern *entry, int delta)
{
    int way = 0;
    for (int i = 0; i < DELTAS && entry->deltas[way] != delta; i++)
        way = entry->deltas[i] == delta || entry->counts[i] < entry->counts[way] ? i : way;
    entry->counts[way] = (uint8_t)(entry->deltas[way] == delta ? entry->counts[way] + 1 : 1);
    entry->deltas[way] = (int8_t)delta;
    if (++entry->total <= MOST_COUNT)
        return;
    entry->total /= 2;
    for (int i = 0; i < DELTAS; i++)
        entry->counts[i] /= 2;
}

/* The signature of the likeliest path that led to this offset of a new page; 0 if there is none. */
static uint16_t bootstrap(spp *prefetcher, int offset)
{
    const crossing *best = NULL;
    for (const crossing *one = prefetcher->crossings; one < prefetcher->crossings + CROSSINGS; one++)
        if (one->confidence && one->offset == offset && (!best || one->confidence > best->confidence))
            best = one;
    prefetcher->counts[BOOTSTRAPS] += best != NULL;
    return best ? signature_after(best->signature, best->delta) : 0;
}

static void note_crossing(spp *prefetcher, crossing added)
{
    crossing *slot = prefetcher->crossings;
    for (crossing *one = slot;
         one < prefetcher->crossings + CROSSINGS && !(slot->confidence && slot->offset == added.offset);
         one++)
        slot = (one->confidence && one->offset == added.offset) || one->confidence < slot->confidence ? one
                                                                                                      : slot;
    *slot = added;
}

/* Returns false if the cache has no room for more. */
static bool prefetch(spp *prefetcher, const wb_prefetch_port *port, uint64_t line, uint32_t confidence)
{
    if (((const filter_entry *)hashed_entry(prefetcher->filter, line))->line == line + 1) {
        prefetcher->counts[FILTERED]++;
        return true;
    }
    const wb_request_result result =
        port->request(port, line * prefetcher->line,
                      confidence >= prefetcher->values[FILL_THRESHOLD] ? WB_OWN_LEVEL : WB_LLC);
    if (result != WB_REQUEST_TAKEN || confidence < prefetcher->values[FILL_THRESHOLD])
        return result != WB_REQUEST_DROPPED;
    *(filter_entry *)hashed_entry(prefetcher->filter, line) = (filter_entry){line + 1, false};
    if (++prefetcher->issued > MOST_ISSUED) {
        prefetcher->issued /= 2;
        prefetcher->useful /= 2;
    }
    return true;
}

static void follow_path(spp *prefetcher, const wb_prefetch_port *port, uint64_t page, int offset,
                        uint16_t signature)
{
    const uint32_t accuracy = prefetcher->issued ? CERTAIN * prefetcher->useful / prefetcher->issued : 0;
    uint32_t path_confidence = CERTAIN;
    for (int depth = 0; depth < PAGE_LINES; depth++) {
        const pattern *const entry =
            wb_sram_at(prefetcher->patterns, signature % prefetcher->patterns->entries);
        uint32_t best = 0;
        int best_delta = 0;
        for (int i = 0; i < DELTAS && entry->total; i++) {
            const uint32_t confidence = path_confidence * entry->counts[i] / entry->total;
            const int target = offset + entry->deltas[i];
            if (confidence < prefetcher->values[PREFETCH_THRESHOLD])
                continue;
            if (target < 0 || target >= PAGE_LINES) {
                note_crossing(prefetcher, (crossing){signature, (uint8_t)confidence,
                                                     (uint8_t)(target & (PAGE_LINES - 1)), entry->deltas[i]});
                continue;
            }
            if (!prefetch(prefetcher, port, page * PAGE_LINES + (uint64_t)target, confidence))
                return;
            best_delta = confidence > best ? entry->deltas[i] : best_delta;
            best = confidence > best ? confidence : best;
        }
        if (!best)
            return;
        prefetcher->counts[LOOKAHEAD_STEPS]++;
        path_confidence = best * (accuracy < CERTAIN ? accuracy : CERTAIN) / CERTAIN;
        offset += best_delta;
        signature = signature_after(signature, best_delta);
    }
}

static void observe(void *state, const wb_cache_access *access, const wb_prefetch_port *port)
{
    spp *const prefetcher = state;
    const uint64_t page = access->line / PAGE_LINES;
    const int offset = (int)(access->line % PAGE_LINES);
    filter_entry *const filtered = hashed_entry(prefetcher->filter, access->line);
    if (filtered->line == access->line + 1 && !filtered->was_useful) {
        filtered->was_useful = true;
        prefetcher->useful++;
    }
    page_entry *const entry = hashed_entry(prefetcher->pages, page);
    const int delta = offset - entry->last_offset;
    if (entry->page != page + 1) {
        *entry = (page_entry){page + 1, bootstrap(prefetcher, offset), (uint8_t)offset};
    } else if (delta) {
        learn(wb_sram_at(prefetcher->patterns, entry->signature % prefetcher->patterns->entries), delta);
        *entry = (page_entry){page + 1, signature_after(entry->signature, delta), (uint8_t)offset};
    } else {
        return;
    }
    follow_path(prefetcher, port, page, offset, entry->signature);
}

static void evict(void *state, const wb_eviction *eviction)
{
    filter_entry *const filtered = hashed_entry(((spp *)state)->filter, eviction->line);
    if (filtered->line == eviction->line + 1)
        *filtered = (filter_entry){0};
}

const wb_prefetcher part_spp = {.about = {WB_CACHE_PREFETCHER, .name = "spp", .state_size = sizeof(spp),
                                          .parameters = parameters, .counters = counters, .init = init},
                                .access = observe,
                                .evict = evict, .ignores_pc = true};
