#include "run/machines/cold_gauge.h"

#include "base/memory.h"

#include <math.h>
#include <stdlib.h>

enum { WORD_BITS = 64 };

void gauge_begin(cold_gauge *own)
{
    own->true_share = 0;
    /* In an exclusive cache a hit empties the entry, and looks like a replacement. */
    own->is_watching = own->level && own->level->inclusion != EXCLUSIVE;
    if (!own->is_watching)
        return;
    const tag_array *const lines = &own->level->lines;
    if (!own->entries)
        own->entries = allocate(lines->sram->entries, sizeof(watched_entry));
    for (size_t i = 0; i < lines->sram->entries; i++)
        own->entries[i] = (watched_entry){.tag = lines->tags[i]};
    own->segments = 0;
    own->at_gap = own->level->counts;
}

static void see_touch(cold_gauge *own, watched_entry *entry, uint64_t tag)
{
    const bool is_replaced = tag != entry->tag;
    if (entry->touched_at) {
        wait_endings *const endings = &own->endings[own->segments - entry->touched_at];
        endings->hits += !is_replaced && entry->is_new;
        endings->replacements += is_replaced;
    }
    *entry = (watched_entry){.tag = tag, .touched_at = own->segments, .is_new = entry->is_new || is_replaced};
}

/* Lines brought in for each miss on demand. Prefetches replace lines too, and the false misses might all be
 * among the others. */
static double fills_per_miss(const cold_gauge *own)
{
    const cache_counts *const now = &own->level->counts, *const before = &own->at_gap;
    uint64_t demanded = 0;
    for (access_kind kind = ACCESS_LOAD; is_demand(kind); kind++)
        demanded += now->misses[kind] - before->misses[kind];
    const uint64_t prefetched =
        now->prefetches - before->prefetches + now->misses[ACCESS_PREFETCH] - before->misses[ACCESS_PREFETCH];
    return 1 + (double)prefetched / fmax((double)demanded, 1);
}

static void conclude(cold_gauge *own)
{
    /* As if one more had ended in a hit, so that little evidence leaves much doubt. */
    double hits = 1, replacements = 0;
    for (uint32_t waited = (own->segments + 1) / 2; waited < own->segments; waited++) {
        hits += (double)own->endings[waited].hits;
        replacements += (double)own->endings[waited].replacements;
    }
    own->true_share = fmax(1 - hits / (hits + replacements) * fills_per_miss(own), 0);
    wb_sram *const tags = own->level->lines.sram;
    for (size_t i = 0; i < tags->entries; i++)
        tags->warm_bits[i / WORD_BITS] |= (uint64_t)(own->entries[i].touched_at > 0) << i % WORD_BITS;
    own->is_watching = false;
}

void gauge_end_segment(cold_gauge *own, bool is_last)
{
    if (!own->is_watching)
        return;
    own->endings = reserve(own->endings, &own->ending_capacity, own->segments + 1, sizeof(wait_endings));
    own->endings[own->segments++] = (wait_endings){0};
    const tag_array *const lines = &own->level->lines;
    for (size_t first = 0; first < lines->sram->entries; first += WORD_BITS)
        for (uint64_t bits = lines->sram->warm_bits[first / WORD_BITS]; bits; bits &= bits - 1) {
            const size_t index = first + (size_t)__builtin_ctzll(bits);
            if (index < lines->sram->entries)
                see_touch(own, &own->entries[index], lines->tags[index]);
        }
    wb_sram_cool(lines->sram);
    if (is_last)
        conclude(own);
}

void gauge_release(cold_gauge *own)
{
    free(own->entries);
    free(own->endings);
}
