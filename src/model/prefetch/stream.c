/* Finds runs of misses that move steadily up or down, whichever instructions make them, and runs ahead of
 * each by up to 16 lines. */
#include "model/parts/parts.h"

#include <stdlib.h>

enum { STREAMS = 16, REACH = 4, DISTANCE = 16 };

typedef struct tracker {
    int64_t line;  /* The last one asked for */
    int64_t ahead; /* Lines fetched beyond it */
    int64_t direction;
    uint64_t used;
} tracker;

typedef struct stream {
    wb_sram *trackers;
    uint64_t clock;
    uint32_t degree, line;
} stream;

static const char *init(void *state, const wb_context *context)
{
    *(stream *)state = (stream){context->sram(context, "trackers", STREAMS, sizeof(tracker), 42 + 5 + 2 + 4),
                                0, context->degree, context->line};
    return NULL;
}

/* The tracker near this line, or the least recently used one, set to follow it. */
static tracker *tracker_for(stream *prefetcher, int64_t line)
{
    const tracker *const all = prefetcher->trackers->data;
    size_t oldest = 0;
    for (size_t i = 0; i < STREAMS; i++) {
        if (llabs(line - all[i].line) <= REACH)
            return wb_sram_at(prefetcher->trackers, i);
        oldest = all[i].used < all[oldest].used ? i : oldest;
    }
    tracker *const fresh = wb_sram_at(prefetcher->trackers, oldest);
    *fresh = (tracker){.line = line};
    return fresh;
}

static void observe(void *state, const wb_cache_access *access, const wb_prefetch_port *port)
{
    if (access->hit && !access->first_use)
        return;
    stream *const prefetcher = state;
    const int64_t line = (int64_t)access->line;
    tracker *const run = tracker_for(prefetcher, line);
    run->used = ++prefetcher->clock;
    const int64_t step = line - run->line, direction = (step > 0) - (step < 0);
    if (step == 0)
        return;
    const bool confirmed = direction == run->direction;
    run->ahead = confirmed && run->ahead > llabs(step) ? run->ahead - llabs(step) : 0;
    run->line = line;
    run->direction = direction;
    for (uint32_t i = 0; confirmed && i < prefetcher->degree && run->ahead < DISTANCE; i++)
        port->request(port, (uint64_t)(line + ++run->ahead * direction) * prefetcher->line, WB_OWN_LEVEL);
}

const wb_prefetcher part_stream = {
    .about = {WB_CACHE_PREFETCHER, .name = "stream", .state_size = sizeof(stream), .init = init},
    .access = observe,
    .ignores_repeats = true, .ignores_pc = true};
