/* Approximations: requests are served in the order that they come, reads and writes alike; a row stays open
 * until another is needed or a refresh comes; all banks are refreshed at once. */
#include "model/memory/dram.h"

#include "base/hash.h"
#include "model/config/shape.h"

typedef struct bank {
    uint64_t open_row; /* Plus 1; 0 if none is */
    uint64_t busy_from,
        busy_until; /* Requests do not come in order of time, so an earlier one may find it free */
    uint64_t last_refresh;
} bank;

typedef struct dram {
    backing interface;
    dram_config shape;
    uint32_t latency, line;
    bus *channels;
    wb_sram *banks;
    uint64_t reads, writes, row_hits, row_misses, cold_misses;
} dram;

/* Returns when the row is open. */
static uint64_t open_row(dram *memory, size_t index, uint64_t row, uint64_t transfer_cycles, uint64_t now)
{
    const dram_config *const shape = &memory->shape;
    const bool was_warm = wb_sram_touch(memory->banks, index);
    bank *const one = (bank *)memory->banks->data + index;
    if (shape->refresh && now != UNTIMED) {
        const uint64_t refresh = now - now % shape->refresh_interval;
        now = later(now, refresh + shape->refresh);
        one->open_row = refresh > one->last_refresh ? 0 : one->open_row;
        one->last_refresh = later(refresh, one->last_refresh);
    }
    const bool hits = one->open_row == row + 1;
    const uint32_t opening = hits ? 0 : shape->activate + (one->open_row ? shape->precharge : 0);
    one->open_row = row + 1;
    memory->row_hits += hits;
    memory->row_misses += !hits;
    memory->cold_misses += !hits && !was_warm;
    if (now == UNTIMED || now + opening + transfer_cycles <= one->busy_from)
        return now == UNTIMED ? UNTIMED : now + opening;
    one->busy_from = now > one->busy_until ? now : one->busy_from;
    now = later(now, one->busy_until) + opening;
    one->busy_until = now + transfer_cycles;
    return now;
}

/* Returns when the line goes over the bus. */
static uint64_t transfer(dram *memory, uint64_t address, uint64_t now)
{
    const dram_config *const shape = &memory->shape;
    if (!shape->channels)
        return bus_book(memory->channels, now);
    const uint64_t line = address / memory->line, channel = line % shape->channels;
    const uint64_t offset = line / shape->channels * memory->line, row = offset / shape->row / shape->banks;
    /* Controllers mix the row into the bank, so that a large stride does not stay in one. */
    const size_t index =
        channel * shape->banks + (offset / shape->interleave + hash_to_bits(row, 32)) % shape->banks;
    bus *const link = &memory->channels[channel];
    /* The bank is held for whole cycles. The bus alone accounts for the fraction. */
    const uint64_t opened = open_row(memory, index, row, (uint64_t)link->transfer_cycles, now);
    return now == UNTIMED ? UNTIMED : bus_book(link, opened + shape->cas);
}

static arrival read_line(backing *from, uint64_t address, access_kind kind, uint64_t pc, uint64_t now)
{
    (void)kind;
    (void)pc;
    dram *const memory = (dram *)from;
    memory->reads++;
    from->last_read = now;
    return (arrival){.time = transfer(memory, address, now) + memory->latency, .blame = CAUSE_MEMORY};
}

static uint64_t write_line(backing *to, uint64_t address, uint64_t now)
{
    dram *const memory = (dram *)to;
    memory->writes++;
    return transfer(memory, address, now);
}

static uint64_t flush_line(backing *to, uint64_t address, bool is_dirty, uint64_t now)
{
    return is_dirty ? write_line(to, address, now) : now;
}

uint64_t dram_busy_cycles(const backing *memory)
{
    const dram *const own = (const dram *)memory;
    return (uint64_t)((double)(own->reads + own->writes) * own->channels->transfer_cycles /
                      (own->shape.channels ? own->shape.channels : 1));
}

backing *dram_new(inventory *owned, const machine_config *config)
{
    owned->owner = DRAM;
    const uint32_t channels = config->dram.channels ? config->dram.channels : 1;
    dram *const memory = inventory_allocate(owned, 1, sizeof *memory);
    *memory = (dram){.interface = {.read = read_line, .write = write_line, .flush = flush_line},
                     .shape = config->dram,
                     .latency = config->memory_latency,
                     .line = config->caches[config_last_level(config)].line,
                     .channels = inventory_allocate(owned, channels, sizeof(bus))};
    for (uint32_t i = 0; i < channels; i++)
        bus_init(&memory->channels[i], memory->line * channels, config->memory_bandwidth);
    inventory_count_named(owned, "reads", &memory->reads);
    inventory_count_named(owned, "writes", &memory->writes);
    if (!config->dram.channels)
        return &memory->interface;
    memory->banks = inventory_sram(owned, "rows", (size_t)channels * config->dram.banks, sizeof(bank));
    inventory_count_named(owned, "row_hits", &memory->row_hits);
    inventory_count_named(owned, "row_misses", &memory->row_misses);
    inventory_count_event(owned, ACCESSES, &memory->row_hits);
    inventory_count_event(owned, ACCESSES, &memory->row_misses);
    inventory_count_event(owned, MISSES, &memory->row_misses);
    inventory_count_event(owned, COLD_MISSES, &memory->cold_misses);
    return &memory->interface;
}
