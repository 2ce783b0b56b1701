#include "run/machines/cold_gauge.h"

#include "base/memory.h"

#include <math.h>
#include <stdlib.h>

enum { WORD_BITS = 64 };

/* In an exclusive cache a hit empties the entry, and looks like a replacement. */
static bool can_watch(const cold_gauge *own)
{
    return own->level && own->level->inclusion != EXCLUSIVE;
}

static void begin_segment(watch *held)
{
    held->endings = reserve(held->endings, &held->capacity, held->segments + 1, sizeof(wait_endings));
    held->endings[held->segments++] = (wait_endings){0};
}

static void begin_watch(cold_gauge *own, watch *held)
{
    const tag_array *const lines = &own->level->lines;
    if (!own->entries)
        own->entries = allocate(lines->sram->entries, sizeof(watched_entry));
    for (size_t i = 0; i < lines->sram->entries; i++)
        own->entries[i] = (watched_entry){.tag = lines->tags[i]};
    held->segments = 0;
    held->before = own->level->counts;
    held->fills_per_miss = 1;
    begin_segment(held);
}

static void see_touch(watch *held, watched_entry *entry, uint64_t tag)
{
    const bool is_replaced = tag != entry->tag;
    if (entry->touched_at) {
        wait_endings *const endings = &held->endings[held->segments - entry->touched_at];
        endings->new_hits += !is_replaced && entry->is_new;
        endings->old_hits += !is_replaced && !entry->is_new;
        endings->replacements += is_replaced;
    } else {
        held->endings[held->segments - 1].first_touches++;
        held->endings[held->segments - 1].first_replacements += is_replaced;
    }
    *entry =
        (watched_entry){.tag = tag, .touched_at = held->segments, .is_new = entry->is_new || is_replaced};
}

static void collect_touches(cold_gauge *own, watch *held)
{
    const tag_array *const lines = &own->level->lines;
    for (size_t first = 0; first < lines->sram->entries; first += WORD_BITS)
        for (uint64_t bits = lines->sram->warm_bits[first / WORD_BITS]; bits; bits &= bits - 1) {
            const size_t index = first + (size_t)__builtin_ctzll(bits);
            see_touch(held, &own->entries[index], lines->tags[index]);
        }
    wb_sram_cool(lines->sram);
}

/* Prefetches replace lines too, and the false misses might all be among those on demand. */
static void end_watch(cold_gauge *own, watch *held)
{
    const cache_counts *const now = &own->level->counts, *const before = &held->before;
    uint64_t demanded = 0;
    for (access_kind kind = ACCESS_LOAD; is_demand(kind); kind++)
        demanded += now->misses[kind] - before->misses[kind];
    const uint64_t prefetched =
        now->prefetches - before->prefetches + now->misses[ACCESS_PREFETCH] - before->misses[ACCESS_PREFETCH];
    held->fills_per_miss = 1 + (double)prefetched / fmax((double)demanded, 1);
    own->state = GAUGE_IDLE;
}

void gauge_pause(cold_gauge *own)
{
    if (own->state != GAUGE_IN_START)
        return;
    collect_touches(own, &own->start);
    wb_sram_trust(own->level->lines.sram);
    own->state = GAUGE_PAUSED;
}

void gauge_resume(cold_gauge *own)
{
    if (own->state != GAUGE_PAUSED)
        return;
    wb_sram_cool(own->level->lines.sram);
    own->state = GAUGE_IN_START;
}

void gauge_see_start(cold_gauge *own, bool is_last)
{
    if (!can_watch(own))
        return;
    gauge_pause(own);
    if (own->state == GAUGE_PAUSED)
        begin_segment(&own->start);
    else
        begin_watch(own, &own->start);
    own->state = GAUGE_PAUSED;
    if (is_last)
        end_watch(own, &own->start);
}

void gauge_see_loss(cold_gauge *own)
{
    own->real_share = own->false_hit_share = 0;
    if (!can_watch(own))
        return;
    begin_watch(own, &own->lead_in);
    own->state = GAUGE_IN_LEAD_IN;
}

/* The sums over the waits of this many segments or more. */
static wait_endings endings_from(const watch *held, uint32_t least)
{
    wait_endings sums = {0};
    for (uint32_t waited = least; waited < held->segments; waited++) {
        const wait_endings *const one = &held->endings[waited];
        sums.new_hits += one->new_hits;
        sums.old_hits += one->old_hits;
        sums.replacements += one->replacements;
        sums.first_touches += one->first_touches;
        sums.first_replacements += one->first_replacements;
    }
    return sums;
}

static double share(uint64_t part, uint64_t whole)
{
    return whole ? (double)part / (double)whole : 0;
}

/* Hits on new lines in each segment, after waits from `least` to below `most`. Shorter waits had more
 * chances. One more hit is granted, so that little evidence leaves much doubt. */
static double hit_rate(const watch *held, uint32_t least, uint32_t most)
{
    const uint64_t hits = endings_from(held, least).new_hits - endings_from(held, most).new_hits;
    return (double)(hits + 1) / (held->segments - (least + most - 1) / 2.0);
}

/* Each doubling of the wait is taken to change the hits as the last did, until the cold entries would be used
 * up. They double with it if accesses are at random, and fall if the program returns sooner, as most do. */
static double false_share_in_lead_in(const watch *held, wait_endings late, size_t cold_entries)
{
    if (late.first_replacements == 0)
        return 1;
    const uint32_t length = held->segments, half = (length + 1) / 2;
    const double span = length - half, rate = hit_rate(held, half, length),
                 growth = fmin(rate / hit_rate(held, (half + 1) / 2, half), 2);
    const double doublings = log2(1 + (double)cold_entries / ((double)late.first_touches / span) / length);
    const double later = growth == 1 ? doublings : growth * (pow(growth, doublings) - 1) / (growth - 1);
    return rate * later / ((double)late.first_replacements / span);
}

/* Whichever of the two watches leaves more doubt counts. In the start, the long waits are the very accesses
 * that such a lead-in would leave cold, and their true ends are known. */
static void conclude(cold_gauge *own, size_t cold_entries)
{
    const uint32_t length = own->lead_in.segments;
    const wait_endings late = endings_from(&own->lead_in, (length + 1) / 2),
                       known = endings_from(&own->start, length);
    const uint64_t misses = known.replacements + known.first_replacements,
                   all = known.new_hits + known.old_hits + known.replacements + known.first_touches;
    const double false_share =
        fmax(false_share_in_lead_in(&own->lead_in, late, cold_entries) * own->lead_in.fills_per_miss,
             share(known.new_hits, known.new_hits + misses) * own->start.fills_per_miss);
    own->real_share = fmax(1 - false_share, 0);
    const double present_misses = share(late.first_replacements, late.first_touches);
    own->false_hit_share = (1 - present_misses) * fmax(present_misses, share(misses, all));
}

/* Returns how many entries are left cold. */
static size_t give_bits_back(const cold_gauge *own)
{
    wb_sram *const tags = own->level->lines.sram;
    size_t cold = 0;
    for (size_t i = 0; i < tags->entries; i++) {
        tags->warm_bits[i / WORD_BITS] |= (uint64_t)(own->entries[i].touched_at > 0) << i % WORD_BITS;
        cold += own->entries[i].touched_at == 0;
    }
    return cold;
}

void gauge_see_lead_in(cold_gauge *own, bool is_last)
{
    if (own->state != GAUGE_IN_LEAD_IN)
        return;
    collect_touches(own, &own->lead_in);
    if (!is_last) {
        begin_segment(&own->lead_in);
        return;
    }
    end_watch(own, &own->lead_in);
    conclude(own, give_bits_back(own));
}

void gauge_release(cold_gauge *own)
{
    free(own->entries);
    free(own->start.endings);
    free(own->lead_in.endings);
}
