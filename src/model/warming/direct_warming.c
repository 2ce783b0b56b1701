#include "model/warming/direct_warming.h"

#include "model/prefetch/dcu.h"
#include "model/warming/plain_warming.h"

#include <string.h>

/* What a hit in the data cache takes, besides renewing its stamps. */
typedef enum hit_work { HIT_NOTHING, HIT_ASKS_DCU, HIT_TELLS_PREFETCHER, HIT_TAKES_PLAIN_PATH } hit_work;

typedef struct direct_run {
    hierarchy *system;
    filtered_batch *batch;
    /* With `dcu`: what it remembers as each load comes, for its line and for any second one */
    uint64_t last_loads[BATCH_ROOM], last_loads_beyond[BATCH_ROOM];
} direct_run;

static bool has_stamps(const cache *level)
{
    return level->lines.lru_stamps && !level->is_perfect;
}

static hit_work work_of_a_hit(const hierarchy *system)
{
    const cache *const l1d = system->l1d;
    return !has_stamps(l1d) || !has_stamps(system->dtlb) ? HIT_TAKES_PLAIN_PATH
           : l1d->prefetcher == &part_dcu                ? HIT_ASKS_DCU
           : l1d->prefetcher->access                     ? HIT_TELLS_PREFETCHER
                                                         : HIT_NOTHING;
}

bool may_filter_for(const cache *level)
{
    return level->is_perfect || ((!level->policy->hit || level->policy->ignores_repeats) &&
                                 (!level->prefetcher->access || level->prefetcher->ignores_repeats ||
                                  (level->prefetcher == &part_dcu && level->name == L1D)));
}

static bool has_dcu(const cache *l1d)
{
    return l1d->prefetcher == &part_dcu && !l1d->is_perfect;
}

/* The prefetcher's table follows from the loads alone, so it is run ahead here, on `table`. A load that makes
 * it ask for a line passes. Stores write to a spare entry, which saves a branch. */
static void run_dcu_ahead(direct_run *run, uint64_t table[DCU_RECENT_LINES + 1])
{
    filtered_batch *const batch = run->batch;
    const uint32_t shift = run->system->l1d->line_shift;
    const uint64_t space = batch->space, line_bytes = (uint64_t)1 << shift;
    for (size_t first = 0, count = batch->references.data_count; first < count; first += BITMAP_BITS) {
        uint64_t asks = 0;
        for (size_t i = first, end = first + BITMAP_BITS < count ? first + BITMAP_BITS : count; i < end;
             i++) {
            uint64_t word = batch->references.data[i], reach = batch->references.reaches[i];
            if (RARELY((word ^ (word + reach)) >= line_bytes || reach > LONGEST_REACH || !word)) {
                if (!is_load(word, (uint8_t)reach) || !word_address(word))
                    continue;
                const uint64_t address = word_address(word) ^ space,
                               last = address + bytes_reached((uint8_t)reach) - 1;
                run->last_loads[i] = table[dcu_entry(address >> shift)];
                table[dcu_entry(address >> shift)] = address;
                run->last_loads_beyond[i] = table[dcu_entry(last >> shift)];
                table[dcu_entry(last >> shift)] = (address ^ last) >> shift ? last : address;
                asks |= (uint64_t)1 << i % BITMAP_BITS;
                continue;
            }
            word ^= space;
            uint64_t *const entry = &table[word & WORD_STORE ? DCU_RECENT_LINES : dcu_entry(word >> shift)];
            asks |= (uint64_t)dcu_wants_next(*entry, word & ~WORD_STORE, line_bytes) << i % BITMAP_BITS;
            run->last_loads[i] = *entry;
            *entry = word;
        }
        batch->data.passes[first / BITMAP_BITS] |= asks;
    }
}

static void reopen_sets(filtered_side *side, cache *level, size_t position)
{
    for (uint64_t sets = level->unforeseen_sets; sets && side->is_filtered; sets &= sets - 1)
        filter_reopen(&side->filter, &side->list, position, (uint64_t)__builtin_ctzll(sets));
    level->unforeseen_sets = 0;
}

/* Takes code from this position on for as long as it hits a warm line, and returns where it does not. */
static ALWAYS_INLINE size_t take_code_hits(const direct_run *run, size_t position)
{
    const filtered_list *const list = &run->batch->code.list;
    cache *const l1i = run->system->l1i, *const itlb = run->system->itlb;
    const bool may_hit = l1i->is_plain && has_stamps(l1i) && has_stamps(itlb);
    for (; position < list->count; position = next_bitmap_word(position))
        for (uint64_t bits = bits_between(list->passes, position, list->count); bits; bits &= bits - 1) {
            const size_t next = position - position % BITMAP_BITS + (size_t)__builtin_ctzll(bits);
            const uint64_t address = list->words[next] ^ run->batch->space;
            const uint64_t line = address >> l1i->line_shift, page = address >> itlb->line_shift;
            const size_t line_index = tag_guess(&l1i->lines, line),
                         page_index = tag_guess(&itlb->lines, page);
            if (RARELY(!may_hit || !tag_holds(&l1i->lines, line_index, line) ||
                       !tag_holds(&itlb->lines, page_index, page) ||
                       !(l1i->lines.sram->warm_bits[line_index / 64] >> line_index % 64 & 1)))
                return next;
            tag_touch_lru(&l1i->lines, line_index);
            tag_touch_lru(&itlb->lines, page_index);
        }
    return list->count;
}

static __attribute__((noinline)) void pass_plainly(const direct_run *run, size_t position)
{
    const filtered_batch *const batch = run->batch;
    const uint64_t word = batch->references.data[position], address = word_address(word) ^ batch->space;
    const block_access made = {pc_of_data(batch, position), batch->references.reaches[position]};
    cache *const l1d = run->system->l1d;
    const uint64_t line = address >> l1d->line_shift,
                   last = (address + bytes_reached(made.reach) - 1) >> l1d->line_shift;
    if (is_load(word, made.reach) && has_dcu(l1d)) {
        uint64_t *const table = dcu_last_loads(l1d->prefetcher_state);
        if (last != line)
            table[dcu_entry(last)] = run->last_loads_beyond[position];
        table[dcu_entry(line)] = run->last_loads[position];
    }
    warm_access(run->system, word, batch->space, made);
    if (last != line)
        cache_note_unforeseen(l1d, last);
    if (made.reach > LONGEST_REACH)
        cache_note_unforeseen(l1d, line);
}

/* Returns false if it has done nothing. */
static ALWAYS_INLINE bool take_data_hit(const direct_run *run, size_t position, hit_work work)
{
    cache *const l1d = run->system->l1d, *const dtlb = run->system->dtlb;
    const uint64_t word = run->batch->references.data[position],
                   reach = run->batch->references.reaches[position];
    const uint64_t address = (word & ~WORD_STORE) ^ run->batch->space, stores = word / WORD_STORE;
    const uint64_t line = address >> l1d->line_shift, page = address >> dtlb->line_shift;
    const size_t line_index = tag_guess(&l1d->lines, line), page_index = tag_guess(&dtlb->lines, page);
    if (RARELY(work == HIT_TAKES_PLAIN_PATH ||
               !tag_holds(&l1d->lines, line_index, (address + reach) >> l1d->line_shift) ||
               !tag_holds(&l1d->lines, line_index, line) || !tag_holds(&dtlb->lines, page_index, page) ||
               reach > LONGEST_REACH || !word_address(word) || (l1d->lines.values[line_index] & LINE_UNUSED)))
        return false;
    if (work == HIT_ASKS_DCU &&
        RARELY(dcu_wants_next(run->last_loads[position], address, (uint64_t)1 << l1d->line_shift) & !stores &
               !tag_holds(&l1d->lines, tag_guess(&l1d->lines, line + 1), line + 1)))
        return false;
    tag_touch_lru(&dtlb->lines, page_index);
    tag_touch_lru(&l1d->lines, line_index);
    l1d->lines.values[line_index] |= stores * LINE_DIRTY;
    if (work == HIT_TELLS_PREFETCHER)
        cache_show_hit(l1d, address, stores ? ACCESS_STORE : ACCESS_LOAD, pc_of_data(run->batch, position));
    return true;
}

/* Takes the data up to `end`, and returns where it stopped: earlier, if it has changed the code's cache. */
static ALWAYS_INLINE size_t take_data(const direct_run *run, size_t position, size_t end, hit_work work)
{
    filtered_side *const side = &run->batch->data;
    for (; position < end; position = next_bitmap_word(position))
        for (uint64_t bits = bits_between(side->passes, position, end); bits;) {
            position += (size_t)__builtin_ctzll(bits) - position % BITMAP_BITS;
            bits &= bits - 1;
            if (!take_data_hit(run, position, work))
                pass_plainly(run, position);
            else if (work != HIT_TELLS_PREFETCHER)
                continue;
            if (!(run->system->l1d->unforeseen_sets | run->system->l1i->unforeseen_sets))
                continue;
            reopen_sets(side, run->system->l1d, position + 1);
            if (run->system->l1i->unforeseen_sets)
                return position + 1;
            bits = bits_between(side->passes, position, end);
            bits &= bits - 1;
        }
    return end;
}

/* Code runs ahead of the data up to its next miss. If the data then takes a line from its cache, it goes
 * back. The stamps that it left too early do no harm: until that miss, only a line that was taken can miss,
 * and it finds its own way empty. */
static ALWAYS_INLINE void take_in_order(const direct_run *run, hit_work work)
{
    filtered_batch *const batch = run->batch;
    const reference_batch *const all = &batch->references;
    cache *const l1i = run->system->l1i;
    for (size_t data = 0, code = 0;;) {
        code = take_code_hits(run, code);
        data = take_data(run, data, code < all->code_count ? all->places[code].data_before : all->data_count,
                         work);
        if (RARELY(l1i->unforeseen_sets)) {
            while (code > 0 && all->places[code - 1].data_before >= data)
                code--;
        } else if (code < all->code_count) {
            hierarchy_fetch_line(run->system, all->code[code] ^ batch->space, pc_of_code(batch, code),
                                 UNTIMED);
            code++;
            reopen_sets(&batch->data, run->system->l1d, data);
        } else {
            return;
        }
        reopen_sets(&batch->code, l1i, code);
    }
}

static ALWAYS_INLINE void warm(hierarchy *system, filtered_batch *batch)
{
    direct_run run;
    run.system = system;
    run.batch = batch;
    uint64_t *const last_loads = has_dcu(system->l1d) ? dcu_last_loads(system->l1d->prefetcher_state) : NULL;
    uint64_t table[DCU_RECENT_LINES + 1] = {0};
    if (last_loads)
        run_dcu_ahead(&run, memcpy(table, last_loads, DCU_RECENT_LINES * sizeof *table));
    const hit_work work = work_of_a_hit(system);
    if (work == HIT_ASKS_DCU)
        take_in_order(&run, HIT_ASKS_DCU);
    else
        take_in_order(&run, work);
    if (last_loads)
        memcpy(last_loads, table, DCU_RECENT_LINES * sizeof *table);
}

static AVX2_VARIANT void warm_with_avx2(hierarchy *system, filtered_batch *batch)
{
    warm(system, batch);
}

void warm_directly(hierarchy *system, filtered_batch *batch)
{
    if (cpu_has_avx2())
        warm_with_avx2(system, batch);
    else
        warm(system, batch);
}
