#include "model/warming/direct_warming.h"

#include "model/warming/dcu_ahead.h"
#include "model/warming/plain_warming.h"

/* What a hit in the data cache takes, besides renewing its stamps. */
typedef enum hit_work { HIT_NOTHING, HIT_ASKS_DCU, HIT_TELLS_PREFETCHER, HIT_TAKES_PLAIN_PATH } hit_work;

typedef struct direct_run {
    hierarchy *system;
    filtered_batch *batch;
} direct_run;

static bool has_stamps(const cache *level)
{
    return level->lines.lru_stamps && !level->is_perfect;
}

static hit_work work_of_a_hit(const hierarchy *system)
{
    const cache *const l1d = system->l1d;
    return !has_stamps(l1d) || !has_stamps(system->dtlb) ? HIT_TAKES_PLAIN_PATH
           : has_dcu(l1d)                                ? HIT_ASKS_DCU
           : l1d->prefetcher->access                     ? HIT_TELLS_PREFETCHER
                                                         : HIT_NOTHING;
}

static void reopen_sets(filtered_side *side, cache *level, size_t position)
{
    for (uint64_t sets = level->unforeseen_sets; sets; sets &= sets - 1)
        reopen_in_list(&side->list, position, (uint64_t)__builtin_ctzll(sets));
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
                       !has_bit(l1i->lines.sram->warm_bits, line_index)))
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
    const block_access made = {pc_at(&batch->data, position), batch->references.reaches[position]};
    cache *const l1d = run->system->l1d;
    const uint64_t end = address + bytes_reached(made.reach) - 1, line = address >> l1d->line_shift,
                   last = end >> l1d->line_shift;
    if (is_load(word, made.reach) && has_dcu(l1d)) {
        dcu_ahead_repeat(l1d, end, has_bit(batch->asks_beyond, position));
        dcu_ahead_repeat(l1d, address, has_bit(batch->asks, position));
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
    const uint64_t word = run->batch->references.data[position];
    const uint64_t address = (word & ~WORD_STORE) ^ run->batch->space, stores = word / WORD_STORE;
    const uint64_t line = address >> l1d->line_shift, page = address >> dtlb->line_shift;
    const size_t line_index = tag_guess(&l1d->lines, line), page_index = tag_guess(&dtlb->lines, page);
    if (RARELY(work == HIT_TAKES_PLAIN_PATH || has_bit(run->batch->unusual, position) ||
               !tag_holds(&l1d->lines, line_index, line) || !tag_holds(&dtlb->lines, page_index, page) ||
               (l1d->lines.values[line_index] & LINE_UNUSED)))
        return false;
    if (work == HIT_ASKS_DCU && RARELY(has_bit(run->batch->asks, position) & !stores &
                                       !tag_holds(&l1d->lines, tag_guess(&l1d->lines, line + 1), line + 1)))
        return false;
    tag_touch_lru(&dtlb->lines, page_index);
    tag_touch_lru(&l1d->lines, line_index);
    l1d->lines.values[line_index] |= stores * LINE_DIRTY;
    if (work == HIT_TELLS_PREFETCHER)
        cache_show_hit(l1d, address, stores ? ACCESS_STORE : ACCESS_LOAD, pc_at(&run->batch->data, position));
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
            hierarchy_fetch_line(run->system, all->code[code] ^ batch->space, pc_at(&batch->code, code),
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
    const direct_run run = {system, batch};
    const hit_work work = work_of_a_hit(system);
    system->l1d->unforeseen_sets = system->l1i->unforeseen_sets = 0;
    if (work == HIT_ASKS_DCU)
        take_in_order(&run, HIT_ASKS_DCU);
    else
        take_in_order(&run, work);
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
