#include <warmbit/recency.h>

#include <stdlib.h>
#include <string.h>

enum {
    SIEVE_BITS = 11,
    SIEVE_SLOTS = 1 << SIEVE_BITS,
    SIEVE_LIFETIME = 32,   /* Intervals. Even the hottest line is noted again this often. */
    SHORT_LOG = 4096,      /* Enough to fill any first-level cache */
    RELOG_DISTANCE = 4096, /* A line among the newest this many in the long log is not logged again */
    MID_DISTANCE = 8192,
    LOG_PER_LINE = 8, /* Long-log entries per line of the largest cache */
    MAX_LOG = 1 << 22,
};

static const uint64_t golden = 0x9e3779b97f4a7c15U;

typedef struct log_entry {
    uint64_t reference;
    uint32_t origin;
    uint32_t long_position; /* In the short log: how long the long log was before it, modulo 2^32 */
} log_entry;

/* When a line was last put in the long log. */
typedef struct stamp {
    uint32_t tag; /* Of the line; the lowest bit tells whether it was logged as written */
    uint32_t position;
} stamp;

struct wb_recency {
    uint64_t sieve[SIEVE_SLOTS];
    log_entry short_log[SHORT_LOG];
    log_entry *long_log;
    stamp *stamps; /* As many as the long log has entries */
    uint64_t capacity;
    unsigned line_shift;
    uint32_t far_distance;
    wb_recency_mark now;
    uint64_t intervals;
    uint32_t counts[WB_IDLE_COUNT];
};

wb_recency *wb_recency_new(size_t line_size, size_t largest_bytes)
{
    if (line_size == 0 || (line_size & (line_size - 1)) || largest_bytes < line_size)
        return NULL;
    wb_recency *const record = calloc(1, sizeof *record);
    if (!record)
        return NULL;
    while (line_size >> record->line_shift > 1)
        record->line_shift++;
    const size_t lines = largest_bytes / line_size;
    record->capacity = (uint64_t)LOG_PER_LINE * MID_DISTANCE;
    while (record->capacity / LOG_PER_LINE < lines && record->capacity < MAX_LOG)
        record->capacity *= 2;
    record->far_distance = (uint32_t)(lines < 2 * (size_t)MID_DISTANCE ? 2 * (size_t)MID_DISTANCE
                                      : lines < MAX_LOG                ? lines
                                                                       : MAX_LOG);
    record->long_log = calloc(record->capacity, sizeof(log_entry));
    record->stamps = calloc(record->capacity, sizeof(stamp));
    if (!record->long_log || !record->stamps) {
        wb_recency_free(record);
        return NULL;
    }
    return record;
}

void wb_recency_free(wb_recency *record)
{
    if (!record)
        return;
    free(record->long_log);
    free(record->stamps);
    free(record);
}

size_t wb_recency_sieve(wb_recency *record, const uint64_t *keys, size_t count, uint32_t *passed)
{
    /* No branch depends on the data: this loop sees every reference of the run. */
    const unsigned shift = record->line_shift;
    uint64_t *const sieve = record->sieve;
    size_t passes = 0;
#pragma GCC unroll 4
    for (size_t i = 0; i < count; i++) {
        const uint64_t hash = (keys[i] >> shift) * golden;
        uint64_t *const slot = &sieve[hash >> (64 - SIEVE_BITS)];
        passed[passes] = (uint32_t)i;
        passes += *slot != hash;
        *slot = hash;
    }
    return passes;
}

void wb_recency_switch_space(wb_recency *record)
{
    memset(record->sieve, 0, sizeof record->sieve);
}

/* Neighbouring lines get neighbouring stamps, so that a stream stays within a few host cache lines. */
static stamp *stamp_of(const wb_recency *record, uint64_t line, uint32_t *tag)
{
    const uint64_t hash = (line >> 6) * golden;
    *tag = (uint32_t)(hash >> 8) << 2 | 2;
    return &record->stamps[((hash >> 40) + (line & 63)) & (record->capacity - 1)];
}

/* Long-log entries since the line's last; UINT32_MAX if it has none. */
static uint32_t distance_of(const wb_recency *record, const stamp *last, uint32_t tag)
{
    return (last->tag & ~1U) == tag ? (uint32_t)record->now.long_log - last->position : UINT32_MAX;
}

static bool was_just_logged(const wb_recency *record, uint64_t line)
{
    uint32_t tag;
    const stamp *const last = stamp_of(record, line, &tag);
    return distance_of(record, last, tag) < 64;
}

void wb_recency_note(wb_recency *record, uint64_t reference, uint32_t origin)
{
    const log_entry entry = {reference, origin, (uint32_t)record->now.long_log};
    record->short_log[record->now.short_log++ % SHORT_LOG] = entry;
    record->counts[reference & WB_REFERENCE_CODE ? WB_IDLE_NEAR_CODE : WB_IDLE_NEAR_DATA]++;

    const uint64_t line = (reference & WB_REFERENCE_ADDRESS) >> record->line_shift;
    const bool writes = reference & WB_REFERENCE_WRITE;
    uint32_t tag;
    stamp *const last = stamp_of(record, line, &tag);
    const uint32_t distance = distance_of(record, last, tag);
    if (distance < RELOG_DISTANCE) {
        if (writes && !(last->tag & 1)) {
            /* The first write to a line that was logged as read: it will be dirty when it is evicted. */
            last->tag |= 1;
            log_entry *const logged = &record->long_log[last->position & (record->capacity - 1)];
            logged->reference = (logged->reference & WB_REFERENCE_ADDRESS) | WB_REFERENCE_WRITE;
        }
        return;
    }
    if (distance >= record->far_distance) {
        record->counts[WB_IDLE_FAR]++;
        record->counts[WB_IDLE_SCATTERED] += !was_just_logged(record, line - 1) && !was_just_logged(record, line + 1);
    } else {
        record->counts[WB_IDLE_MID] += distance >= MID_DISTANCE;
    }
    *last = (stamp){tag | writes, entry.long_position};
    record->long_log[record->now.long_log++ & (record->capacity - 1)] = entry;
}

void wb_recency_touch(wb_recency *record, uint64_t reference, uint32_t origin)
{
    uint32_t index;
    if (wb_recency_sieve(record, &reference, 1, &index))
        wb_recency_note(record, reference, origin);
}

double wb_recency_end_interval(wb_recency *record, uint64_t instructions, double counts[WB_IDLE_COUNT])
{
    for (size_t i = 0; i < WB_IDLE_COUNT; i++)
        counts[i] = record->counts[i];
    memset(record->counts, 0, sizeof record->counts);
    /* The sieve is emptied a slice at a time, so that no interval's counts stand out. */
    const size_t slice = SIEVE_SLOTS / SIEVE_LIFETIME;
    memset(record->sieve + record->intervals++ % SIEVE_LIFETIME * slice, 0, slice * sizeof(uint64_t));

    /* Roughly what such lines cost a processor, in units of an instruction that misses nothing. */
    const double stalls = 40 * counts[WB_IDLE_MID] + 80 * counts[WB_IDLE_FAR] + 170 * counts[WB_IDLE_SCATTERED];
    return 1 + stalls / (double)(instructions + 1);
}

wb_recency_mark wb_recency_now(const wb_recency *record)
{
    return record->now;
}

uint64_t wb_recency_replay(const wb_recency *record, wb_recency_mark since, wb_replay_function *visit,
                           void *host, bool *complete)
{
    const wb_recency_mark now = record->now;
    uint64_t first_short = since.short_log, first_long = since.long_log, end_long = since.long_log;
    if (now.short_log - since.short_log > SHORT_LOG) {
        /* The long log covers the time before the oldest entry of the short one. */
        first_short = now.short_log - SHORT_LOG;
        const uint32_t boundary = record->short_log[first_short % SHORT_LOG].long_position;
        end_long = now.long_log - (uint32_t)((uint32_t)now.long_log - boundary);
    }
    const bool reaches = now.long_log - since.long_log <= record->capacity;
    if (!reaches)
        first_long = now.long_log - record->capacity;
    if (complete)
        *complete = reaches;

    uint64_t replayed = 0;
    for (uint64_t i = first_long; i < end_long; i++, replayed++) {
        const log_entry *const entry = &record->long_log[i & (record->capacity - 1)];
        visit(host, entry->reference, entry->origin, false);
    }
    for (uint64_t i = first_short; i < now.short_log; i++, replayed++) {
        const log_entry *const entry = &record->short_log[i % SHORT_LOG];
        visit(host, entry->reference, entry->origin, true);
    }
    return replayed;
}
