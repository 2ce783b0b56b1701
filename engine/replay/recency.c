#include <warmbit/recency.h>

#include "grow.h"
#include "random.h"

#include <stdlib.h>
#include <string.h>

#define ALWAYS_INLINE inline __attribute__((always_inline))

/* BMI2's shifts take over a quarter of the instructions out of the sieve. */
#if defined(__x86_64__)
#define WITH_BMI2 __attribute__((target("bmi2")))
#define HAS_BMI2 __builtin_cpu_supports("bmi2")
#else
#define WITH_BMI2
#define HAS_BMI2 false
#endif

enum {
    /* The first sieve has an eighth as many slots as the largest cache has lines, within these bounds. A
     * larger one is quicker, but hides reuse that a second level sees, which biases a replay upward. */
    LEAST_SIEVE_BITS = 9,
    MOST_SIEVE_BITS = 11,
    SIEVE_SLICE =
        32, /* Slots emptied per interval, so that even the hottest line is noted again now and then */
    SHORT_REPLAY = 2048, /* The newest references of a replay come from the short log */
    SHORT_LOG = 1 << 15, /* It is longer, for a record that runs ahead */
    SIEVE_GROUP = 16,
    NOTE_GROUP = 64,
    MID_DISTANCE = 8192,
    LOG_PER_LINE = 8, /* Long-log entries per line of the largest cache */
    MAX_LOG = 1 << 22,
};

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
    uint32_t sieve[1 << MOST_SIEVE_BITS]; /* The low half of a line's hash */
    log_entry short_log[SHORT_LOG];
    log_entry *long_log;
    stamp *stamps; /* As many as the long log has entries */
    uint64_t capacity;
    unsigned line_shift, sieve_bits;
    uint32_t relog_distance; /* A line among the newest this many in the long log is not logged again */
    uint32_t far_distance;
    wb_recency_mark now;
    uint64_t intervals;
    uint32_t counts[WB_IDLE_COUNT];
};

static wb_recency *whole_or_none(wb_recency *record)
{
    if (record->long_log && record->stamps)
        return record;
    wb_recency_free(record);
    return NULL;
}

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
    record->sieve_bits = LEAST_SIEVE_BITS;
    while (record->sieve_bits < MOST_SIEVE_BITS && lines / 8 >> record->sieve_bits > 1)
        record->sieve_bits++;
    record->relog_distance = 1U << (record->sieve_bits - 1);
    record->capacity = (uint64_t)LOG_PER_LINE * MID_DISTANCE;
    while (record->capacity / LOG_PER_LINE < lines && record->capacity < MAX_LOG)
        record->capacity *= 2;
    record->far_distance = (uint32_t)(lines < 2 * (size_t)MID_DISTANCE ? 2 * (size_t)MID_DISTANCE
                                      : lines < MAX_LOG                ? lines
                                                                       : MAX_LOG);
    record->long_log = calloc(record->capacity, sizeof(log_entry));
    record->stamps = calloc(record->capacity, sizeof(stamp));
    return whole_or_none(record);
}

wb_recency *wb_recency_copy(const wb_recency *original)
{
    wb_recency *const record = copy_of(original, sizeof *original);
    if (!record)
        return NULL;
    record->long_log = copy_of(original->long_log, record->capacity * sizeof(log_entry));
    record->stamps = copy_of(original->stamps, record->capacity * sizeof(stamp));
    return whole_or_none(record);
}

void wb_recency_free(wb_recency *record)
{
    if (!record)
        return;
    free(record->long_log);
    free(record->stamps);
    free(record);
}

/* This runs for every reference of the run. Few pass, so a branch costs less than doing without one. */
static inline uint32_t *sift(uint32_t *sieve, unsigned slot_shift, uint64_t line, size_t index,
                             uint32_t *passed)
{
    const uint64_t hash = line * GOLDEN_RATIO;
    size_t slot = hash >> slot_shift;
    if (__builtin_expect(sieve[slot] != (uint32_t)hash, 0)) {
        __asm__("" : "+r"(slot)); /* Keeps the compiler from working out the address on the usual path too */
        sieve[slot] = (uint32_t)hash;
        *passed++ = (uint32_t)index;
    }
    return passed;
}

static ALWAYS_INLINE size_t sieve_lines(wb_recency *record, const uint64_t *keys, size_t count,
                                        uint32_t *passed)
{
    const unsigned slot_shift = 64 - record->sieve_bits, line_shift = record->line_shift;
    uint32_t *next = passed;
    size_t first = 0;
    for (; first + SIEVE_GROUP <= count; first += SIEVE_GROUP)
#pragma GCC unroll 16
        for (size_t i = 0; i < SIEVE_GROUP; i++)
            next = sift(record->sieve, slot_shift, keys[first + i] >> line_shift, first + i, next);
    for (; first < count; first++)
        next = sift(record->sieve, slot_shift, keys[first] >> line_shift, first, next);
    return (size_t)(next - passed);
}

static WITH_BMI2 size_t sieve_lines_bmi2(wb_recency *record, const uint64_t *keys, size_t count,
                                         uint32_t *passed)
{
    return sieve_lines(record, keys, count, passed);
}

size_t wb_recency_sieve(wb_recency *record, const uint64_t *keys, size_t count, uint32_t *passed)
{
    return HAS_BMI2 ? sieve_lines_bmi2(record, keys, count, passed)
                    : sieve_lines(record, keys, count, passed);
}

void wb_recency_switch_space(wb_recency *record)
{
    memset(record->sieve, 0, sizeof record->sieve);
}

/* Neighbouring lines get neighbouring stamps, so that a stream stays within a few host cache lines. */
static stamp *stamp_of(const wb_recency *record, uint64_t line, uint32_t *tag)
{
    const uint64_t hash = (line >> 6) * GOLDEN_RATIO;
    *tag = (uint32_t)(hash >> 8) << 2 | 2;
    return &record->stamps[((hash >> 40) + (line & 63)) & (record->capacity - 1)];
}

/* Long-log entries since the line's last; UINT32_MAX if it has none. */
static uint32_t distance_of(const wb_recency *record, const stamp *last, uint32_t tag)
{
    return (last->tag & ~1U) == tag ? (uint32_t)record->now.long_log - last->position : UINT32_MAX;
}

static inline bool was_just_logged(const wb_recency *record, uint64_t line)
{
    uint32_t tag;
    const stamp *const last = stamp_of(record, line, &tag);
    return distance_of(record, last, tag) < 64;
}

static uint64_t line_of(const wb_recency *record, uint64_t reference)
{
    return (reference & WB_REFERENCE_ADDRESS) >> record->line_shift;
}

static void count_far_line(wb_recency *record, uint64_t line)
{
    const bool follows = was_just_logged(record, line - 1), precedes = was_just_logged(record, line + 1);
    record->counts[WB_IDLE_FAR]++;
    record->counts[WB_IDLE_SCATTERED] += !(follows | precedes);
}

/* The second sieve. */
static ALWAYS_INLINE void log_unless_recent(wb_recency *record, log_entry entry, stamp *last, uint32_t tag)
{
    const bool writes = entry.reference & WB_REFERENCE_WRITE;
    const uint32_t distance = distance_of(record, last, tag);
    if ((entry.reference & WB_REFERENCE_EVICT) == WB_REFERENCE_EVICT) {
        tag = 0; /* The line's next use must be logged too */
    } else if (distance < record->relog_distance) {
        if (writes & ~last->tag & 1) {
            /* The first write to a line that was logged as read: it will be dirty when it is evicted. */
            last->tag |= 1;
            log_entry *const logged = &record->long_log[last->position & (record->capacity - 1)];
            logged->reference = (logged->reference & WB_REFERENCE_ADDRESS) | WB_REFERENCE_WRITE;
        }
        return;
    }
    if (distance >= record->far_distance)
        count_far_line(record, line_of(record, entry.reference));
    else
        record->counts[WB_IDLE_MID] += distance >= MID_DISTANCE;
    *last = (stamp){tag | writes, entry.long_position};
    record->long_log[record->now.long_log++ & (record->capacity - 1)] = entry;
}

/* The stamps are scattered over megabytes, so those of a whole group are asked for first. */
static ALWAYS_INLINE void note_group(wb_recency *record, const uint64_t *references, const uint32_t *origins,
                                     size_t count)
{
    stamp *stamps[NOTE_GROUP];
    uint32_t tags[NOTE_GROUP], code_lines = 0;
    for (size_t i = 0; i < count; i++) {
        stamps[i] = stamp_of(record, line_of(record, references[i]), &tags[i]);
        __builtin_prefetch(stamps[i]);
        code_lines += (references[i] & WB_REFERENCE_EVICT) == WB_REFERENCE_CODE;
    }
    const uint64_t first = record->now.short_log;
    for (size_t i = 0; i < count; i++) {
        const log_entry entry = {references[i], origins[i], (uint32_t)record->now.long_log};
        record->short_log[(first + i) % SHORT_LOG] = entry;
        log_unless_recent(record, entry, stamps[i], tags[i]);
    }
    record->now.short_log += count;
    record->counts[WB_IDLE_NEAR_CODE] += code_lines;
    record->counts[WB_IDLE_NEAR_DATA] += (uint32_t)count - code_lines;
}

void wb_recency_note(wb_recency *record, const uint64_t *references, const uint32_t *origins, size_t count)
{
    static const uint32_t no_origins[NOTE_GROUP];
    for (size_t i = 0; i < count; i += NOTE_GROUP)
        note_group(record, references + i, origins ? origins + i : no_origins,
                   count - i < NOTE_GROUP ? count - i : NOTE_GROUP);
}

void wb_recency_touch(wb_recency *record, uint64_t reference, uint32_t origin)
{
    uint32_t index;
    if (wb_recency_sieve(record, &reference, 1, &index))
        wb_recency_note(record, &reference, &origin, 1);
}

double wb_recency_end_interval(wb_recency *record, uint64_t instructions, double counts[WB_IDLE_COUNT])
{
    for (size_t i = 0; i < WB_IDLE_COUNT; i++)
        counts[i] = record->counts[i];
    memset(record->counts, 0, sizeof record->counts);
    /* The sieve is emptied a slice at a time, so that no interval's counts stand out. */
    memset(record->sieve + record->intervals++ * SIEVE_SLICE % (1U << record->sieve_bits), 0,
           SIEVE_SLICE * sizeof(uint32_t));

    /* Roughly what such lines cost a processor, in units of an instruction that misses nothing. */
    const double stalls = 4 * counts[WB_IDLE_NEAR_DATA] + 20 * counts[WB_IDLE_MID] +
                          60 * counts[WB_IDLE_FAR] + 150 * counts[WB_IDLE_SCATTERED];
    return 1 + stalls / (double)(instructions + 1);
}

uint64_t wb_recency_capacity(const wb_recency *record)
{
    return record->capacity;
}

wb_recency_mark wb_recency_now(const wb_recency *record)
{
    return record->now;
}

uint64_t wb_recency_replay(const wb_recency *record, wb_recency_mark since, wb_replay_function *visit,
                           void *host, bool *complete)
{
    return wb_recency_replay_until(record, since, record->now, visit, host, complete);
}

static uint64_t later(uint64_t one, uint64_t other)
{
    return one > other ? one : other;
}

/* The first of the last `count` positions before `end`. */
static uint64_t last_from(uint64_t end, uint64_t count)
{
    return end > count ? end - count : 0;
}

uint64_t wb_recency_replay_until(const wb_recency *record, wb_recency_mark since, wb_recency_mark until,
                                 wb_replay_function *visit, void *host, bool *complete)
{
    const uint64_t first_short = later(since.short_log, later(last_from(until.short_log, SHORT_REPLAY),
                                                              last_from(record->now.short_log, SHORT_LOG)));
    const uint64_t first_long = later(since.long_log, last_from(record->now.long_log, record->capacity));
    /* The long log covers the time before the first entry of the short one. */
    uint64_t end_long = until.long_log;
    if (first_short < until.short_log)
        end_long -=
            (uint32_t)((uint32_t)until.long_log - record->short_log[first_short % SHORT_LOG].long_position);
    if (complete)
        *complete = first_long == since.long_log;

    const uint64_t replayed = last_from(end_long, first_long) + last_from(until.short_log, first_short);
    uint64_t age = replayed;
    for (uint64_t i = first_long; i < end_long; i++) {
        const log_entry *const entry = &record->long_log[i & (record->capacity - 1)];
        visit(host, entry->reference, entry->origin, --age);
    }
    for (uint64_t i = first_short; i < until.short_log; i++) {
        const log_entry *const entry = &record->short_log[i % SHORT_LOG];
        visit(host, entry->reference, entry->origin, --age);
    }
    return replayed;
}
