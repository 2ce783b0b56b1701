#include "model/warming/dcu_ahead.h"

#include "base/cpu.h"
#include "model/parts/parts.h"

#include <string.h>

bool has_dcu(const cache *level)
{
    return level->name == L1D && level->prefetcher == &part_dcu && !level->is_perfect;
}

void dcu_ahead_begin(dcu_ahead *own, const cache *l1d)
{
    own->line_shift = l1d->line_shift;
    memcpy(own->last_loads, dcu_last_loads(l1d->prefetcher_state), DCU_RECENT_LINES * sizeof(uint64_t));
}

void dcu_ahead_end(const dcu_ahead *own, cache *l1d)
{
    memcpy(dcu_last_loads(l1d->prefetcher_state), own->last_loads, DCU_RECENT_LINES * sizeof(uint64_t));
}

static ALWAYS_INLINE bool asks_at(uint64_t *last_loads, uint32_t shift, uint64_t word)
{
    uint64_t *const entry = &last_loads[word & WORD_STORE ? DCU_RECENT_LINES : dcu_entry(word >> shift)];
    const bool asks = dcu_wants_next(*entry, word & ~WORD_STORE, (uint64_t)1 << shift);
    *entry = word;
    return asks;
}

static __attribute__((noinline)) bool unusual_asks(dcu_ahead *own, filtered_batch *batch, size_t position)
{
    const uint64_t word = batch->references.data[position], address = word_address(word) ^ batch->space;
    const uint8_t reach = batch->references.reaches[position];
    if (!is_load(word, reach) || !word_address(word))
        return false;
    const uint64_t last = address + bytes_reached(reach) - 1;
    const bool asks = asks_at(own->last_loads, own->line_shift, address);
    if ((address ^ last) >> own->line_shift && asks_at(own->last_loads, own->line_shift, last))
        set_bit(batch->asks_beyond, position);
    return asks;
}

static ALWAYS_INLINE void run(dcu_ahead *own, filtered_batch *batch)
{
    const uint32_t shift = own->line_shift;
    const uint64_t space = batch->space, *const words = batch->references.data;
    for (size_t first = 0, count = batch->references.data_count; first < count; first += BITMAP_BITS) {
        const size_t end = first + BITMAP_BITS < count ? first + BITMAP_BITS : count;
        uint64_t asks = batch->asks_beyond[first / BITMAP_BITS] = 0;
        for (size_t i = first; i < end; i++) {
            const uint64_t unusual = bits_between(batch->unusual, i, end);
#pragma GCC unroll 4
            for (const size_t stop = unusual ? first + (size_t)__builtin_ctzll(unusual) : end; i < stop; i++)
                asks |= (uint64_t)asks_at(own->last_loads, shift, words[i] ^ space) << i % BITMAP_BITS;
            if (unusual)
                asks |= (uint64_t)unusual_asks(own, batch, i) << i % BITMAP_BITS;
        }
        batch->data.passes[first / BITMAP_BITS] |= batch->asks[first / BITMAP_BITS] = asks;
    }
}

static AVX2_VARIANT void run_with_avx2(dcu_ahead *own, filtered_batch *batch)
{
    run(own, batch);
}

void dcu_ahead_run(dcu_ahead *own, filtered_batch *batch)
{
    if (cpu_has_avx2())
        run_with_avx2(own, batch);
    else
        run(own, batch);
}

void dcu_ahead_repeat(cache *l1d, uint64_t address, bool asks)
{
    const uint64_t line = address >> l1d->line_shift;
    dcu_last_loads(l1d->prefetcher_state)[dcu_entry(line)] = asks ? line << l1d->line_shift : ~address;
}
