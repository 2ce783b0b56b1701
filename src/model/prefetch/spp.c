/* The signature path prefetcher (Kim, Pugsley, Gratz, Reddy, Wilkerson and Chishti, MICRO 2016). A page's
 * last few deltas make a signature, which predicts the next delta, which makes the next signature. It follows
 * that path for as long as the product of the confidences is high enough. Where the paper is
 * silent, it does as the authors' code in ChampSim does. */
#include <warmbit/plugin.h>

enum { PREFETCH_THRESHOLD, FILL_THRESHOLD, SIGNATURES, PATTERNS };
static const wb_parameter parameters[] = {
    [PREFETCH_THRESHOLD] = {"prefetch_threshold", 25, 1, 100, "least confidence of a prefetch, in percent"},
    [FILL_THRESHOLD] = {"fill_threshold", 90, 0, 100, "the same for one into this level, and not the next"},
    [SIGNATURES] = {"signatures", 256, 1, 1 << 16, "pages in the signature table"},
    [PATTERNS] = {"patterns", 512, 1, 4096, "entries of the pattern table"},
    {0},
};

enum { LOOKAHEAD_STEPS, BOOTSTRAPS, FILTERED };
static const char *const counters[] = {
    [LOOKAHEAD_STEPS] = "lookahead_steps", [BOOTSTRAPS] = "bootstraps", [FILTERED] = "filtered", NULL};

enum {
    PAGE_LINES = 64,
    PAGE_WAYS = 16,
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
    uint64_t last_use;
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
    uint64_t clock;
    uint32_t line, issued, useful;
    wb_level lower;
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
        .lower = context->level == WB_L1 ? WB_L2 : WB_LLC,
    };
    context->declare_registers(context, CROSSINGS * (SIGNATURE_BITS + 8 + 6 + 7) + 2 * 10);
    return NULL;
}

/* Neighbouring keys collide as often as any others, as under the authors' hash. */
static size_t hashed_index(const wb_sram *table, uint64_t key)
{
    const uint64_t multiplier = UINT64_C(0x9e3779b97f4a7c15), product = key * multiplier;
    return ((product ^ product >> 32) * multiplier >> 32) * table->entries >> 32;
}

static void *hashed_entry(wb_sram *table, uint64_t key)
{
    return wb_sram_at(table, hashed_index(table, key));
}

/* The page's entry, or else the least recently used of those that it may take. */
static page_entry *entry_for(const spp *prefetcher, uint64_t page)
{
    const page_entry *const all = prefetcher->pages->data;
    size_t at = hashed_index(prefetcher->pages, page), oldest = at;
    for (int way = 0; way < PAGE_WAYS; way++, at = at + 1 < prefetcher->pages->entries ? at + 1 : 0) {
        if (all[at].page == page + 1)
            return wb_sram_at(prefetcher->pages, at);
        oldest = all[at].last_use < all[oldest].last_use ? at : oldest;
    }
    return wb_sram_at(prefetcher->pages, oldest);
}

/* A delta is 7 bits, as sign and magnitude. */
static uint16_t signature_after(uint16_t signature, int delta)
{
    const unsigned bits = (unsigned)(delta < 0 ? PAGE_LINES - delta : delta);
    return (uint16_t)(((unsigned)signature << SIGNATURE_SHIFT ^ bits) & ((1U << SIGNATURE_BITS) - 1));
}

/* A new delta starts at 0, so it is not believed until it comes again. */
static void learn(pattern *entry, int delta)
{
    int way = 0;
    for (int i = 0; i < DELTAS && entry->deltas[way] != delta; i++)
        way = entry->deltas[i] == delta || entry->counts[i] < entry->counts[way] ? i : way;
    entry->counts[way] = (uint8_t)(entry->deltas[way] == delta ? entry->counts[way] + 1 : 0);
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

/* Only a prefetch into its own level enters the filter, whatever the cache then makes of it. */
static void prefetch(spp *prefetcher, const wb_prefetch_port *port, uint64_t line, uint32_t confidence)
{
    filter_entry *const filtered = hashed_entry(prefetcher->filter, line);
    if (filtered->line == line + 1) {
        prefetcher->counts[FILTERED]++;
        return;
    }
    const bool is_sure = confidence >= prefetcher->values[FILL_THRESHOLD];
    port->request(port, line * prefetcher->line, is_sure ? WB_OWN_LEVEL : prefetcher->lower);
    if (!is_sure)
        return;
    *filtered = (filter_entry){line + 1, false};
    if (++prefetcher->issued > MOST_ISSUED) {
        prefetcher->issued /= 2;
        prefetcher->useful /= 2;
    }
}

/* A path may run on beyond its page, where it only leaves notes for the next. */
static void follow_path(spp *prefetcher, const wb_prefetch_port *port, uint64_t page, int offset,
                        uint16_t signature)
{
    const uint32_t accuracy = prefetcher->issued ? CERTAIN * prefetcher->useful / prefetcher->issued : 0;
    uint32_t path_confidence = CERTAIN;
    for (int depth = 0; depth < PAGE_LINES; depth++) {
        const pattern *const entry = hashed_entry(prefetcher->patterns, signature);
        uint32_t best = 0;
        int best_delta = 0;
        for (int i = 0; i < DELTAS && entry->total; i++) {
            const uint32_t confidence = path_confidence * entry->counts[i] / entry->total;
            const int target = offset + entry->deltas[i];
            if (confidence < prefetcher->values[PREFETCH_THRESHOLD])
                continue;
            if (target >= 0 && target < PAGE_LINES)
                prefetch(prefetcher, port, page * PAGE_LINES + (uint64_t)target, confidence);
            else
                note_crossing(prefetcher, (crossing){signature, (uint8_t)confidence,
                                                     (uint8_t)(target & (PAGE_LINES - 1)), entry->deltas[i]});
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

/* Signature 0 stands for no history, so it neither learns nor predicts. */
static void observe(void *state, const wb_cache_access *access, const wb_prefetch_port *port)
{
    if (access->kind == WB_STORE)
        return;
    spp *const prefetcher = state;
    const uint64_t page = access->line / PAGE_LINES;
    const int offset = (int)(access->line % PAGE_LINES);
    filter_entry *const filtered = hashed_entry(prefetcher->filter, access->line);
    if (filtered->line == access->line + 1 && !filtered->was_useful) {
        filtered->was_useful = true;
        prefetcher->useful++;
    }
    page_entry *const entry = entry_for(prefetcher, page);
    const bool is_known = entry->page == page + 1;
    const int delta = offset - entry->last_offset;
    entry->last_use = ++prefetcher->clock;
    if (is_known && !delta)
        return;
    if (is_known && entry->signature)
        learn(hashed_entry(prefetcher->patterns, entry->signature), delta);
    entry->page = page + 1;
    entry->signature = is_known ? signature_after(entry->signature, delta) : bootstrap(prefetcher, offset);
    entry->last_offset = (uint8_t)offset;
    if (entry->signature)
        follow_path(prefetcher, port, page, offset, entry->signature);
}

/* An eviction empties its line's place in the filter, whichever line has that. */
static void evict(void *state, const wb_eviction *eviction)
{
    spp *const prefetcher = state;
    if (!eviction->cause &&
        !eviction->unused) /* An exclusive level hands up a line that `observe` has yet to see */
        return;
    filter_entry *const filtered = hashed_entry(prefetcher->filter, eviction->line);
    prefetcher->useful -= filtered->line && !filtered->was_useful && prefetcher->useful;
    *filtered = (filter_entry){0};
}

const wb_prefetcher part_spp = {.about = {WB_CACHE_PREFETCHER, .name = "spp", .state_size = sizeof(spp),
                                          .parameters = parameters, .counters = counters, .init = init},
                                .access = observe,
                                .evict = evict,
                                .ignores_pc = true};
