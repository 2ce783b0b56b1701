/* Loads and stores, from their issue on. A load knows exactly which older store it depends on, and a store
 * asks for its line as soon as its address is known. */
#ifndef MODEL_CORE_LOAD_STORE_H
#define MODEL_CORE_LOAD_STORE_H

#include "model/core/commit.h"

/* One instruction on its way through the core. */
typedef struct in_flight {
    const instruction *code;
    uint64_t pc, space;
} in_flight;

static ALWAYS_INLINE uint64_t translate(core *cpu, const core_clock *clock, uint64_t address, uint32_t size,
                                        uint64_t issued)
{
    const uint64_t translated = hierarchy_translate(cpu->memory, address, size, issued);
    if (RARELY(translated > issued))
        blame(cpu, clock, CAUSE_TLB, translated);
    return translated;
}

/* Asks for lines that nothing waits for, and returns when the first level has taken the request: at once, or
 * when a miss has its MSHR. The core must wait that long, or requests would pile up without bound. */
static ALWAYS_INLINE uint64_t request_lines(core *cpu, const core_clock *clock, const in_flight *one,
                                            uint64_t address, uint32_t size, uint64_t start)
{
    const cache_counts *const counts = &cpu->memory->l1d->counts;
    const uint64_t stalled_before = counts->mshr_stall_cycles;
    const arrival data = hierarchy_data(cpu->memory, address, size, ACCESS_LOAD, one->pc, start);
    if (!RARELY(counts->mshr_stall_cycles != stalled_before))
        return start;
    /* Two lines wait side by side, so their sum may be too much. */
    const uint64_t waited = start + counts->mshr_stall_cycles - stalled_before;
    const uint64_t taken = waited < data.time ? waited : data.time;
    name_stall_site(cpu, STALL_SITE_LOAD, one->pc, cpu->block_id, blame(cpu, clock, data.blame, taken));
    return taken;
}

/* Returns when it has its data. */
static ALWAYS_INLINE uint64_t load(core *cpu, const core_clock *clock, const in_flight *one, uint64_t word,
                                   uint64_t issued)
{
    const uint64_t address = word ^ one->space;
    cpu->counters[LOADS]++;
    const uint32_t size = one->code->load_size;
    const uint64_t start = translate(cpu, clock, address, size, issued);

    /* A store that is still queued hands its data on, if it has all of the load's. Otherwise the load waits
     * until the store has reached the cache. Only the store to the load's first bytes is looked for. */
    const recent_store *const store =
        &cpu->stores[cpu->last_store_to[address / STORE_GRANULE % STORE_GRANULES]];
    const bool meets_store =
        (store->written > start) & (address < store->end) & (address + size > store->address);
    if (meets_store && address >= store->address && address + size <= store->end)
        return later(request_lines(cpu, clock, one, address, size, start), store->data_ready) +
               cpu->config.forward_latency;
    const arrival data = hierarchy_data(cpu->memory, address, size, ACCESS_LOAD, one->pc, start);
    if (meets_store) {
        const uint64_t reread = later(data.time, store->written + cpu->reread_latency);
        blame(cpu, clock, CAUSE_STORES, reread);
        return reread;
    }
    if (data.blame != CAUSE_BASE)
        name_stall_site(cpu, STALL_SITE_LOAD, one->pc, cpu->block_id,
                        blame(cpu, clock, data.blame, data.time));
    return data.time;
}

/* A software prefetch is never dropped, so the caches' contents do not depend on time. Returns when it may
 * commit. */
static ALWAYS_INLINE uint64_t prefetch(core *cpu, const core_clock *clock, const in_flight *one,
                                       uint64_t word, uint64_t issued)
{
    const uint64_t address = word_address(word) ^ one->space;
    return request_lines(cpu, clock, one, address, 1, translate(cpu, clock, address, 1, issued)) + 1;
}

/* It takes its turn among the stores. Moves the fine time of its commit after its translation. */
static ALWAYS_INLINE void flush(core *cpu, const core_clock *clock, const in_flight *one, uint64_t word,
                                uint64_t issued, uint64_t *commit)
{
    const uint64_t address = word_address(word) ^ one->space;
    *commit = later(*commit, fine(translate(cpu, clock, address, 1, issued) + 1));
    cpu->last_store_written =
        later(cpu->last_store_written, hierarchy_flush(cpu->memory, address, cycle_of(*commit)));
}

/* Moves the fine time of its commit after it. */
static ALWAYS_INLINE void store(core *cpu, const core_clock *clock, const in_flight *one, uint64_t word,
                                uint64_t issued, uint64_t data_ready, uint64_t *commit)
{
    const uint64_t address = word_address(word) ^ one->space;
    cpu->counters[STORES]++;
    const bool streams = RARELY(one->code->effect == EFFECT_NON_TEMPORAL);
    const uint64_t start = translate(cpu, clock, address, streams ? 1 : one->code->store_size, issued);
    const uint64_t owned =
        streams
            ? hierarchy_stream(cpu->memory, address, later(start, cycle_of(*commit)))
            : hierarchy_data(cpu->memory, address, one->code->store_size, ACCESS_STORE, one->pc, start).time;
    *commit = later(*commit, fine(start + 1));
    /* Stores reach the cache in order, after they commit. */
    cpu->last_store_written = later(later(cpu->last_store_written, cycle_of(*commit) + 1), owned);

    const uint8_t index = (uint8_t)++cpu->store_count;
    const uint64_t end = address + one->code->store_size;
    cpu->stores[index] = (recent_store){address, end, later(data_ready, start), cpu->last_store_written};
    for (uint64_t granule = address / STORE_GRANULE; granule * STORE_GRANULE < end; granule++)
        cpu->last_store_to[granule % STORE_GRANULES] = index;
}

#endif
