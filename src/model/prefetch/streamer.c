/* The kind of prefetcher that real chips have: it follows the accesses within each page, whichever
 * instructions make them, and runs ahead of those that keep a direction or a stride. */
#include <warmbit/plugin.h>

#include <stdlib.h>

enum { TRACKERS, MAX_STRIDE, START, DISTANCE };
static const wb_parameter parameters[] = {
    [TRACKERS] = {"trackers", 32, 1, 4096, "pages that it follows"},
    [MAX_STRIDE] = {"max_stride", 1, 1, 63,
                    "the longest stride, in lines; 1 follows a direction and fetches every line"},
    [START] = {"start", 4, 1, 64, "steps fetched at once when a stream is found or enters a page"},
    [DISTANCE] = {"distance", 20, 1, 64, "steps that it runs ahead at most"},
    {0},
};

/* A stream that only keeps its direction may skip up to LONGEST_HOP lines. */
enum { PAGE_LINES = 64, LONGEST_HOP = 4 };

typedef struct tracker {
    int64_t line; /* The last one accessed */
    int64_t next; /* To be fetched; 0 until the step has come twice */
    int64_t step;
} tracker;

typedef struct streamer {
    wb_sram *trackers;
    const uint32_t *values;
    uint32_t degree, line;
} streamer;

static const char *init(void *state, const wb_context *context)
{
    *(streamer *)state = (streamer){
        context->sram(context, "trackers", context->parameters[TRACKERS], sizeof(tracker), 42 + 12 + 7),
        context->parameters, context->degree, context->line};
    return NULL;
}

static size_t slot_of(const streamer *prefetcher, int64_t page)
{
    return ((uint64_t)page * UINT64_C(0x9e3779b97f4a7c15) >> 32) * prefetcher->trackers->entries >> 32;
}

/* 0 if it is no stream's. */
static int64_t step_of(const streamer *prefetcher, int64_t hop)
{
    const int64_t longest = prefetcher->values[MAX_STRIDE];
    return longest > 1                 ? (llabs(hop) <= longest ? hop : 0)
           : llabs(hop) <= LONGEST_HOP ? (hop > 0) - (hop < 0)
                                       : 0;
}

/* The stream that has just come from a neighbouring page, or else a new one. */
static tracker enter_page(const streamer *prefetcher, int64_t line)
{
    for (int64_t side = -1; side <= 1; side += 2) {
        const tracker *const near =
            (const tracker *)prefetcher->trackers->data + slot_of(prefetcher, line / PAGE_LINES + side);
        if (near->step && step_of(prefetcher, line - near->line) == near->step)
            return *near;
    }
    return (tracker){.line = line};
}

static void observe(void *state, const wb_cache_access *access, const wb_prefetch_port *port)
{
    const streamer *const prefetcher = state;
    const int64_t line = (int64_t)access->line;
    tracker *const run = wb_sram_at(prefetcher->trackers, slot_of(prefetcher, line / PAGE_LINES));
    const bool is_new_page = run->line / PAGE_LINES != line / PAGE_LINES;
    if (is_new_page)
        *run = enter_page(prefetcher, line);
    if (line == run->line)
        return;
    const int64_t step = step_of(prefetcher, line - run->line);
    if (!step || step != run->step) {
        *run = (tracker){line, 0, step};
        return;
    }
    const uint32_t count = is_new_page || !run->next ? prefetcher->values[START] : prefetcher->degree;
    run->line = line;
    if (!run->next || (run->next - line) / step <= 0)
        run->next = line + step;
    for (uint32_t i = 0; i < count && (run->next - line) / step <= prefetcher->values[DISTANCE];
         i++, run->next += step)
        if (port->request(port, (uint64_t)run->next * prefetcher->line, WB_OWN_LEVEL) >= WB_REQUEST_DROPPED)
            return;
}

const wb_prefetcher part_streamer = {.about = {WB_CACHE_PREFETCHER, .name = "streamer",
                                               .state_size = sizeof(streamer), .parameters = parameters,
                                               .init = init},
                                     .access = observe, .ignores_pc = true};
